"""What is known so far about one draw, shared by the comparisons and the relations."""

import math

import sympy as sp

import symsynth as ss
from tests.grammar import floats
from tests.grammar.policy_reference import PolicyReference
from tests.grammar.reference import Reference

TOLERANCE = 1e-7


class Wrong(Exception):
    """symsynth gave an answer, and it is false."""


def require_close(what, found, right, tolerance=TOLERANCE):
    """Nothing is required where `right` is NaN."""
    found, right = float(found), float(right)
    if not math.isnan(right) and not math.isclose(found, right, rel_tol=tolerance):
        raise Wrong(f"{what} is {found!r}, not {right!r}")


def exact(text):
    return sp.sympify(text, rational=True)


class Trial:
    def __init__(self, draw):
        self.draw, self.law = draw, draw.law
        self.reference = PolicyReference(draw.law) if draw.law.policy else Reference(draw.law)
        self.unit = floats.value(self.law.time("1"))
        # Double integrals are slow.
        self.digits = 8 if self.law.joint else 15
        # The derivation with its parameters, the one with their values, and the latter's optimum.
        self.general = self.derivation = self.best = None

    def times(self, sizes):
        return [self.law.time(size) for size in sizes]

    def right(self, sizes):
        return self.unit * float(self.reference(*map(floats.value, sizes)))

    def derive(self, law):
        """A related law, with the same values for its parameters."""
        general = ss.derive(**law.arguments())
        return general.subs(self.values(general))

    def values(self, derivation):
        return {p: exact(dict(self.law.values)[p.name]) for p in derivation.parameters}

    def conditions_hold(self):
        values = self.values(self.general)
        return all(condition.subs(values) is sp.true for condition in self.general.conditions)
