"""No answer of a derivation depends on what it was asked before."""

import pytest
from sympy import Piecewise, Symbol

import symsynth as ss
from symsynth.policies.question import Question
from symsynth.policies.sequential import Sequential
from symsynth.policies.solution import Solution

REQUESTS = {
    "conditions": lambda d: d.conditions,
    "notes": lambda d: d.notes,
    "text": str,
    "formula": lambda d: (d.expected_time, d.closed_form),
    "work": lambda d: d.expected_work,
    "gradient": lambda d: d.gradient,
    "stages": lambda d: d.stages,
    "steps": lambda d: d.steps,
    "variance": lambda d: d.variance(*d.taus),
    "check": lambda d: str(ss.check(d, "E[x^2], a > 3")),
}
LOMAX = "a (1+x)^(-a-1)"


def answers(options, names):
    d = ss.derive(**options, time_limit=0)
    return {name: REQUESTS[name](d) for name in names}


@pytest.mark.parametrize(
    "options",
    [
        {"density": [LOMAX, "b exp(-b y)"]},
        {"density": [LOMAX, "c"], "overhead": "d"},
        {"density": LOMAX, "restart": True, "attempts": 2},
        {"survival": "exp(-a x-b y)", "policy": "hedge"},
        {"density": r"\sum_{n=1}^{N} p_n k_n (1+x)^{-k_n-1} a e^{-a y}"},
    ],
)
def test_any_order_gives_the_same(options):
    names = list(REQUESTS)
    expected = answers(options, names)
    assert answers(options, names[::-1]) == expected
    assert answers(options, names[1::2] + names[::2]) == expected


def test_what_one_request_assumes_stays_with_its_answer(monkeypatch):
    def stages(policy):
        (a,) = policy.model.parameters
        assert policy.law.assumptions.require(a - 7)
        return original(policy)

    original = Sequential.stages
    monkeypatch.setattr(Sequential, "stages", stages)
    d = ss.derive(["a exp(-a x)", 2])
    (a,) = d.parameters
    assert d.stages[0].reach == Piecewise((1, a > 7))
    assert d.conditions == ss.derive(["a exp(-a x)", 2]).conditions


def test_numbers_and_subs_ignore_whether_sympy_was_asked(monkeypatch):
    def closed_further(question, by_rules):
        limits.append(question.time_limit)
        return Solution(by_rules.policy)

    limits = []
    monkeypatch.setattr(Question, "closed_further", closed_further)
    d = ss.derive(["a exp(-a x)", 2], time_limit=3)
    numbers = d._numbers
    assert d.closed_form and d._numbers is numbers
    assert d.subs(Symbol("a"), 1).closed_form and limits == [3, 3]
