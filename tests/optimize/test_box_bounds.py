"""Every bound on a box of timeouts, for each policy and objective, against the values in it."""

from math import inf

import pytest

from tests.optimize import box_properties, boxes
from tests.optimize.cases import Case, parameters
from tests.optimize.trial import shared_trial
from tests.support import slow

QUANTITIES = ("mean", "work", "deadline")
# What may be minimised under a bound on work. A quantile uses the bounds of a deadline.
OBJECTIVES = ("mean", "deadline")
# Policies whose work differs from their time even with no overhead.
_WITH_OWN_WORK = ("hedge", "hedge twice", "overlap", "idle")


def has_own_bounds(case, quantity):
    if quantity == "work":
        return bool(case.overhead) or case.policy in _WITH_OWN_WORK
    return quantity == "mean" or case.policy != "poisson"


def has_two_timeouts(case, quantity):
    return case.timeouts == 2 and has_own_bounds(case, quantity)


@pytest.mark.parametrize(("case", "quantity"), parameters(QUANTITIES, where=has_own_bounds))
def test_corners_bound_the_box(case, quantity):
    box_properties.corners_bound_the_box(shared_trial(case), quantity)


@pytest.mark.parametrize(("case", "quantity"), parameters(QUANTITIES, where=has_own_bounds))
def test_slopes_are_enclosed(case, quantity):
    box_properties.slopes_are_enclosed(shared_trial(case), quantity)


@pytest.mark.parametrize(("case", "quantity"), parameters(QUANTITIES, where=has_two_timeouts))
def test_slopes_along_one_side_are_enclosed(case, quantity):
    box_properties.slopes_along_one_side_are_enclosed(shared_trial(case), quantity)


@pytest.mark.parametrize(("case", "quantity"), parameters(QUANTITIES, where=has_own_bounds))
def test_mean_value_form_bounds_the_box(case, quantity):
    improved = box_properties.mean_value_form_bounds_the_box(shared_trial(case), quantity)
    # Between point masses alone, the corners are already exact.
    assert improved or case.law == "only masses"


@pytest.mark.parametrize(("case", "objective"), parameters(OBJECTIVES, where=has_own_bounds))
def test_bound_holds_where_work_is_within_its_limit(case, objective):
    trial = shared_trial(case)
    dropped, raised = box_properties.bound_holds_where_work_is_within_its_limit(trial, objective)
    assert dropped
    # The Lagrangian comes in where there are two timeouts, and time trades against work.
    assert raised or case != Case("hedge twice", "slow helpers")


@pytest.mark.parametrize("case", parameters(where=lambda case: has_own_bounds(case, "deadline")))
def test_proven_quantile_is_not_too_high(case):
    box_properties.proven_quantile_is_not_too_high(shared_trial(case))


@pytest.mark.parametrize(
    ("case", "objective", "is_limited"),
    [
        (Case("pair", "dependent"), "deadline", False),
        slow(Case("hedge", "masses"), "mean", True),
        slow(Case("triple", "three dependent"), "mean", False),
        (Case("hedge twice", "slow helpers"), "deadline", True),
        (Case("resume", "common shock"), "deadline", False),
        slow(Case("luby", "two speeds"), "mean", False),
    ],
    ids=str,
)
def test_search_keeps_every_timeout_bounded(case, objective, is_limited):
    box_properties.search_keeps_every_timeout_bounded(shared_trial(case), objective, is_limited)


@pytest.mark.parametrize("case", parameters(where=lambda case: case.policy == "poisson"))
def test_tail_of_poisson_restarts_claims_nothing_on_a_box(case):
    # Its error is only estimated. If it ever gets a bound, the reference needs this tail too.
    trial = shared_trial(case)
    bounds, draw = trial.bounds("deadline"), trial.random("no claim")
    found = {bounds.best(box) for box in boxes.boxes_of_each_kind(draw, case, rounds=1)}
    assert found == {0}


@pytest.mark.slow
def test_attempts_that_never_finish_are_bounded_by_infinity():
    bounds = shared_trial(Case("fixed", "late start")).bounds("mean")
    assert bounds.by_corners([(0, 0.25)]) == inf > bounds.by_corners([(0.25, 0.75)])
