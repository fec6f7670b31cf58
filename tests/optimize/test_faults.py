"""The properties notice when a bound is deliberately made wrong.

Each fault is named in `internals.FAULTS`, and here with a property that must then raise `Unsound`.
The other files run the same property on the same case and seed without the fault.
"""

from functools import partial

import pytest

from tests.optimize import box_properties, curve_properties, dual_properties, internals
from tests.optimize.cases import OVERHEAD, QUICK, SLOW, Case
from tests.optimize.trial import Trial, Unsound
from tests.support import slow

PAIR = Case("pair", "dependent")
MASSES = Case("pair", "masses", OVERHEAD)
TRIPLE = Case("triple", "three dependent")
HEDGES = Case("hedge twice", "slow helpers")
FIXED = Case("fixed", "may never end")
RISING = Case("fixed", "rising hazard")
GEOMETRIC = Case("geometric", "heavy tail")

mean_by_corners = partial(box_properties.corners_bound_the_box, objective="mean")
work_by_corners = partial(box_properties.corners_bound_the_box, objective="work")
tail_by_corners = partial(box_properties.corners_bound_the_box, objective="deadline")
slopes = partial(box_properties.slopes_are_enclosed, objective="mean")
one_side = partial(box_properties.slopes_along_one_side_are_enclosed, objective="mean")
mean_by_slopes = partial(box_properties.mean_value_form_bounds_the_box, objective="mean")
tail_by_slopes = partial(box_properties.mean_value_form_bounds_the_box, objective="deadline")
within_work = box_properties.bound_holds_where_work_is_within_its_limit
mean_within_work = partial(within_work, objective="mean")
tail_within_work = partial(within_work, objective="deadline")
search = partial(
    box_properties.search_keeps_every_timeout_bounded, objective="deadline", is_limited=False
)
quantile = box_properties.proven_quantile_is_not_too_high
intervals = curve_properties.intervals_are_bounded
taylor = curve_properties.slope_is_enclosed_at_each_order
recursion = curve_properties.recursion_allows_for_the_gap_of_later_stages
short_timeouts = curve_properties.short_geometric_timeouts_are_bounded_or_beaten

IN_DUALS = {
    "product rule loses a term": "product",
    "power rule loses its factor": "power",
    "reciprocal rises": "quotient",
    "chain rule takes a midpoint": "product",
    "minimum keeps one slope": "minimum",
}
IN_BOUNDS = {
    "wrong side at a point mass": (mean_by_corners, MASSES),
    "slope across a point mass": (slopes, MASSES),
    "timeouts swapped": (mean_by_corners, PAIR),
    "low corner alone": (mean_by_corners, PAIR),
    "high corner alone": (mean_by_corners, PAIR),
    "a billionth too high": (mean_by_corners, PAIR),
    "slopes of half the box": (slopes, PAIR),
    "wide side taken at one end": (one_side, TRIPLE),
    "level reached counts as missed": (quantile, Case("pair", "only masses")),
    "mean-value remainder dropped": (mean_by_slopes, PAIR),
    "mean-value remainder shrunk": (tail_by_slopes, Case("idle", "independent")),
    "dropped by the most work": (mean_within_work, PAIR),
    "shrunk to the wrong face": (mean_by_slopes, PAIR),
    "dropped by the wrong slopes": (tail_within_work, TRIPLE),
    "negative multiplier allowed": (mean_within_work, TRIPLE),
    "penalty of the wrong sign": (mean_within_work, HEDGES),
    "Lagrangian loses its remainder": (mean_within_work, HEDGES),
    "half a box is lost": (search, PAIR),
    "stages reached too often": (mean_by_corners, PAIR),
    "skipped stage pays a switch": (mean_by_corners, MASSES),
    "switches count as work": (work_by_corners, MASSES),
    "phases start late": (tail_by_corners, PAIR),
    "sum by parts takes the wrong ends": (tail_by_corners, HEDGES),
    "later stages taken as exact": (recursion, Case("pair", "infinite mean")),
    "attempts succeed too rarely": (mean_by_corners, FIXED),
    "attempts last too long": (mean_by_corners, Case("limited", "one with masses", OVERHEAD)),
    "too few attempts by the deadline": (tail_by_corners, FIXED),
    "Luby attempts stay short for ever": (tail_by_corners, Case("luby", "two speeds")),
    "density taken for the hazard": (mean_by_corners, RISING),
    "hazard ignores a point mass": (mean_by_corners, Case("fixed", "one with masses", OVERHEAD)),
    "rest of the series added": (mean_by_corners, GEOMETRIC),
    "short geometric timeouts overrated": (short_timeouts, GEOMETRIC),
    "transform has the wrong slope": (slopes, Case("poisson", "two speeds", OVERHEAD)),
    "early Poisson rate too low": (mean_by_corners, Case("poisson", "heavy tail")),
    "monotone parts swapped": (intervals, PAIR),
    "slope across a breakpoint": (intervals, MASSES),
    "slope across a hidden step": (intervals, Case("pair", "hidden step")),
    "Taylor remainder dropped": (taylor, PAIR),
    "Taylor remainder at the middle": (taylor, PAIR),
    "monotone curve takes the wrong end": (intervals, PAIR),
    "dip between the ends ignored": (intervals, PAIR),
    "attempts near zero last in full": (intervals, RISING),
    "restart dip ignored": (intervals, FIXED),
    "restart bound to infinity": (intervals, FIXED),
}


def test_each_fault_is_tried_on_a_case_that_passes_without_it():
    assert {*IN_DUALS, *IN_BOUNDS} == {*internals.FAULTS}
    assert {case for _, case in IN_BOUNDS.values()} <= {*QUICK, *SLOW}


@pytest.mark.parametrize("fault", IN_DUALS)
def test_fault_in_dual_numbers_is_caught(fault, monkeypatch):
    internals.introduce(fault, monkeypatch)
    with pytest.raises(Unsound):
        dual_properties.value_and_slopes_are_enclosed(IN_DUALS[fault])


@pytest.mark.parametrize(
    "fault", [fault if case in QUICK else slow(fault) for fault, (_, case) in IN_BOUNDS.items()]
)
def test_fault_in_a_bound_is_caught(fault, monkeypatch):
    check, case = IN_BOUNDS[fault]
    # Not the shared trial, whose caches would hide the fault or keep its values.
    trial = Trial(case)
    internals.introduce(fault, monkeypatch)
    with pytest.raises(Unsound):
        check(trial)
