"""The bounds on the mean along one timeout, against its values."""

import pytest

from tests.optimize import curve_properties
from tests.optimize.cases import OVERHEAD, Case, parameters
from tests.optimize.trial import shared_trial

CURVES = parameters(where=lambda case: case.policy in ("pair", "hedge", "idle", "shared", "fixed"))
# Their means turn smoothly, which is where Taylor's theorem comes in.
TURNING = (
    Case("pair", "dependent"),
    Case("pair", "by quadrature"),
    Case("shared", "dependent"),
    Case("fixed", "may never end"),
    Case("fixed", "pole at zero", OVERHEAD),
)


@pytest.mark.parametrize("case", CURVES)
def test_intervals_are_bounded(case):
    improved = curve_properties.intervals_are_bounded(shared_trial(case))
    # Between point masses alone, the monotone parts are already exact.
    assert improved or case.law == "only masses"


@pytest.mark.parametrize("case", CURVES)
def test_slope_is_enclosed_at_each_order(case):
    narrowed = curve_properties.slope_is_enclosed_at_each_order(shared_trial(case))
    assert narrowed or case not in TURNING


@pytest.mark.parametrize("case", CURVES)
def test_search_keeps_every_timeout_bounded(case):
    curve_properties.search_keeps_every_timeout_bounded(shared_trial(case))


@pytest.mark.slow
@pytest.mark.parametrize("overhead", [0, OVERHEAD], ids=str)
def test_recursion_allows_for_the_gap_of_later_stages(overhead):
    trial = shared_trial(Case("pair", "infinite mean", overhead))
    curve_properties.recursion_allows_for_the_gap_of_later_stages(trial)


@pytest.mark.parametrize("case", parameters(where=lambda case: case.policy == "geometric"))
def test_short_geometric_timeouts_are_bounded_or_beaten(case):
    curve_properties.short_geometric_timeouts_are_bounded_or_beaten(shared_trial(case))
