"""Claims about the particular densities of sections 2.11 to 2.16 and 2.3."""

import mpmath
from sympy import Interval, Piecewise, Rational, S, Symbol, oo

from symsynth.checking.check import check
from symsynth.checking.printed import Printed
from symsynth.checking.verdict import Verdict
from symsynth.core.errors import InputError
from symsynth.core.symbols import tau
from symsynth.deriving import derive
from symsynth.paper.evidence import mass, same, weakest
from symsynth.render.text import plain


def has_mass_1(density: str) -> Verdict:
    return same(S.One, mass(density))


def is_expected_time(density: str, formula: str) -> Verdict:
    return check(density, formula)


def normalizes(shape: str, constant: str) -> Verdict:
    if (number := Printed.of(constant)) is None:
        raise InputError(f"{constant!r} is no printed number")
    truth = (1 / mass(shape)).evalf(number.digits + 15)
    return number.verdict([mpmath.mp.make_mpf(truth._mpf_)])


def rounds_to(density: str, of: str, number: str) -> Verdict:
    return check(density, number, of=of)


def value_rounds_to(density: str, timeout: str, number: str) -> Verdict:
    return check(density, number, at=timeout)


def means_round_to(density: str, number: str) -> Verdict:
    d = derive(density)
    return weakest(check(d, number, of=f"E[{v}]") for v in d.variables)


def means_are(density: str, number: str) -> Verdict:
    return weakest(same(Rational(number), mean) for mean in derive(density).means)


def value_is(density: str, timeout: str, number: str) -> Verdict:
    return same(Rational(number), derive(density).expected_time.subs(tau, Rational(timeout)))


def is_least_at(density: str, timeout: str) -> Verdict:
    """For a piecewise polynomial ET, by solving the inequality on each piece."""
    t = Symbol("t", real=True)
    curve: Piecewise = derive(density).expected_time.subs(tau, t)
    least = curve.subs(t, Rational(timeout))
    for value, piece in curve.as_expr_set_pairs(Interval(0, oo)):
        if (lower := (value < least).as_set() & piece) != S.EmptySet:
            return Verdict("refuted", f"ET is lower just above τ = {plain(lower.inf)}.")
    return Verdict("proved", f"ET(τ) < {least} has no solution, by exact algebra on each piece.")
