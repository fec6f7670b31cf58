"""Every function in every arithmetic against mpmath. All certificates rest on these enclosures."""

import random
from functools import cache, partial
from itertools import pairwise, starmap

import mpmath
import pytest
import sympy as sp
from flint import acb, arb

from symsynth import x
from symsynth.numerics import special
from symsynth.numerics.asymptotics import Tail
from symsynth.numerics.balls import INFINITY, from_mpf, precision
from symsynth.numerics.formula import Continuation, Formula, Range
from symsynth.numerics.functions.catalogue import RECORDS
from symsynth.numerics.growth import Growth, Span
from symsynth.numerics.intervals import Interval

R, mp = sp.Rational, mpmath.mp.clone()
mp.dps = 60
HALF, THIRD = mp.mpf(1) / 2, mp.mpf(1) / 3


def held(function, *args):
    return function(*args, evaluate=False)


def same_name(names, low, high):
    return [(held(getattr(sp, n), x), getattr(mp, n), low, high) for n in names.split()]


def of_order(function, reference, *orders):
    return [
        (held(function, R(n), x), partial(reference, mp.mpf(R(n).p) / R(n).q), 0, 30)
        for n in orders
    ]


def beyond(f, end):
    """The integral from z to where the rest is negligible, by Gauss's rule on short panels."""
    marks = [mp.mpf(end) * (k / mp.mpf(12)) ** 3 for k in range(1, 13)]
    whole = cache(lambda a, b: mp.quad(f, [a, b], method="gauss-legendre"))

    def integral(z):
        ends = [mark for mark in marks if mark > z.real]
        return mp.quad(f, [z, ends[0]], method="gauss-legendre") + sum(
            starmap(whole, pairwise(ends))
        )

    return integral


def normal_cut(t):
    return mp.npdf(t) * mp.erfc((HALF + 3 * t / 5) * 5 / (4 * mp.sqrt(2))) / 2


def rice(m, t):
    return t**m * mp.exp(-(t**2 + 4) / 2) * mp.besseli(0, 2 * t)


# The expression, its value by mpmath, and a range in which it is real.
TABLE = [
    *same_name("exp sin cos tan cot sec csc sinh cosh tanh sech csch coth", -9, 9),
    *same_name("atan acot asinh acsch erf erfc erfi sign floor", -9, 9),
    *same_name("log gamma loggamma factorial", 0, 30),
    *same_name("asin acos atanh erfinv", -1, 1),
    *same_name("acosh asec acsc acoth zeta", 1, 9),
    *same_name("asech", 0, 1),
    *same_name("gamma", -4, 0),
    *of_order(sp.uppergamma, mp.gammainc, "1/3", "0", "-5/2", "7"),
    *of_order(sp.lowergamma, lambda s, z: mp.gammainc(s, 0, z), "1/3", "7"),
    *of_order(sp.expint, mp.expint, "1", "5/2", "-1/3"),
    *of_order(sp.besseli, mp.besseli, "0", "1", "-1/3", "5/2"),
    *of_order(sp.besselj, mp.besselj, "0", "2", "-1/3", "5/2"),
    *of_order(sp.besselk, mp.besselk, "1/3", "5/2"),
    (sp.erfcinv(x), lambda z: mp.erfinv(1 - z), 0, 2),
    (sp.Ei(x), mp.ei, 0, 30),
    (sp.Ei(-x), lambda z: mp.ei(-z.real) if not z.imag else -mp.e1(z), 0, 30),
    (sp.Si(x), mp.si, -20, 20),
    (sp.Ci(x), mp.ci, 0, 20),
    (sp.LambertW(x), mp.lambertw, -0.36, 30),
    (sp.polygamma(0, x), mp.digamma, 0, 9),
    (sp.polylog(3, x), lambda z: mp.polylog(3, z), -0.7, 0.7),
    (special.erfcx(x), lambda z: mp.exp(z**2) * mp.erfc(z), -3, 30),
    (special.Ti2(x), lambda z: z * mp.hyper([HALF, HALF, 1], [1.5, 1.5], -(z**2)), 0, 0.8),
    (special.binormal(-R(3, 5), R(1, 2), x), beyond(normal_cut, 20), -4, 4),
    (
        special.extended_gamma(R(1, 3), 2, x),
        beyond(lambda t: t ** (THIRD - 1) * mp.exp(-t - 2 / t), 160),
        0.1,
        9,
    ),
    (special.extended_gamma(-1, 7, x), beyond(lambda t: t**-2 * mp.exp(-t - 7 / t), 160), 0.4, 9),
    (special.marcum_q(1, 2, x), beyond(partial(rice, 1), 22), 0, 6),
    (special.nuttall_q(2, 0, 2, x), beyond(partial(rice, 2), 22), 0, 6),
    (held(sp.beta, x, R(1, 3)), lambda z: mp.beta(z, THIRD), 0, 9),
    (held(sp.binomial, x, R(1, 3)), lambda z: mp.binomial(z, THIRD), 0, 9),
    (sp.betainc(R(1, 3), R(1, 2), 0, x), lambda z: mp.betainc(THIRD, HALF, 0, z), 0, 1),
    (sp.betainc(3, -R(1, 2), R(1, 2), x), lambda z: mp.betainc(3, -HALF, HALF, z), 0, 1),
    (sp.betainc(R(4, 3), -2, 0, x), lambda z: mp.betainc(4 * THIRD, -2, 0, z), 0.7, 1),
    (sp.hyper([R(1, 3)], [R(1, 2)], x), lambda z: mp.hyp1f1(THIRD, HALF, z), -9, 9),
    (sp.hyper([R(1, 3), 1], [R(1, 2)], x), lambda z: mp.hyp2f1(THIRD, 1, HALF, z), -3, 1),
    (x**2, lambda z: z**2, -3, 3),
    (x**7, lambda z: z**7, -3, 3),
    (x**-2, lambda z: z**-2, -3, 3),
    (x**-3, lambda z: z**-3, -3, 3),
    (sp.sqrt(x), mp.sqrt, 0, 9),
    (x ** -R(1, 3), lambda z: z**-THIRD, 0, 9),
    (x**x, lambda z: z**z, 0, 9),
    (2**-x, lambda z: 2**-z, -9, 9),
]
SWITCHES = [
    (held(sp.Abs, x - 1), lambda z: abs(z - 1), -3, 3),
    (sp.ceiling(x), mp.ceil, -3, 3),
    (sp.Heaviside(x - 1), lambda z: mp.mpf(z > 1), -3, 3),
    (held(sp.Min, x, 2 - x, 0.5), lambda z: min(z, 2 - z, HALF), -3, 3),
    (held(sp.Max, x, 2 - x), lambda z: max(z, 2 - z), -3, 3),
    (
        sp.Piecewise((x, (x < 1) | (x >= 2)), (-x, ~sp.Eq(x, 7) & (x <= 1.5)), (9, x > 1.5)),
        lambda z: z if z < 1 or z >= 2 else -z if z <= 1.5 else mp.mpf(9),
        0,
        3,
    ),
]


def cases(table):
    return pytest.mark.parametrize(
        ("expr", "reference", "low", "high"), table, ids=[str(row[0]) for row in table]
    )


def holds(ball, value):
    parts = [from_mpf(mpmath.mp.make_mpf(mp.mpf(p)._mpf_)) for p in (value.real, value.imag)]
    slack = arb(0, (abs(parts[0]) + abs(parts[1])) * 1e-45)
    return acb(ball).overlaps(acb(parts[0] + slack, parts[1] + slack))


def stretches(low, high):
    """Ranges from very narrow to the whole, each with a point inside."""
    generator = random.Random(0)
    for _ in range(25):
        width = (high - low) * 10 ** generator.uniform(-4, 0)
        start = generator.uniform(low, high - width)
        yield start, start + width, start + width * generator.choice([0, 1, generator.random()])


def test_the_table_holds_every_function():
    tested = {type(n) for row in TABLE + SWITCHES for n in sp.preorder_traversal(row[0])}
    known = {kind for kind, record in RECORDS.items() if record.ball or record.definition}
    assert {kind for kind in known if issubclass(kind, sp.Function)} - tested <= {sp.Not}


@cases(TABLE + SWITCHES)
def test_a_point_has_all_its_digits(expr, reference, low, high):
    for *_, point in stretches(low, high):
        with precision(160):
            ball = Formula(expr)(arb(point))
            assert holds(ball, reference(mp.mpf(point)))
            assert ball.rel_accuracy_bits() > 60


@cases(TABLE + SWITCHES)
def test_a_wide_ball_and_an_interval_hold_every_value(expr, reference, low, high):
    for a, b, point in stretches(low, high):
        value = reference(mp.mpf(point))
        with precision(64):
            ball = Formula(expr)(arb(a).union(arb(b)))
            assert not ball.is_finite() or holds(ball, value)
            for ends in ((a, b), (a, INFINITY), (-INFINITY, b)):
                least, most = Range(expr)(Interval(*map(arb, ends)))
                number = arb(float(value.real)) * arb(1, 1e-15)
                assert not number < least and not number > most


@cases([row for row in TABLE if not row[0].has(sp.sign, sp.floor)])
def test_a_complex_ball_holds_every_value_and_no_branch_cut(expr, reference, low, high):
    for a, b, point in stretches(low, high):
        height = (b - a) / 2
        with precision(64):
            ball = Continuation(expr, x)(acb(arb(a).union(arb(b)), arb(0, height)))
            if ball.is_finite():
                assert holds(ball, reference(mp.mpc(point, height)))
                assert holds(ball, reference(mp.mpc(point, -height / 3)))


@pytest.mark.parametrize(
    ("expr", "place"),
    [
        *[(held(f, x), 0) for f in (sp.log, sp.Abs, sp.sign, sp.acot, sp.Ei, sp.Ci, sp.gamma)],
        *[(held(f, x), 1) for f in (sp.asin, sp.acos, sp.atanh, sp.acosh, sp.floor)],
        *[(held(f, R(1, 3), x), 0) for f in (sp.besseli, sp.besselj, sp.besselk, sp.uppergamma)],
        (sp.sqrt(x), -1),
        (sp.tan(x), 1.57),
        (sp.atan(sp.tan(x)), 1.57),
        (sp.atan(x), 1j),
        (sp.asinh(x), 2j),
        (sp.tanh(x), 1.57j),
        (sp.LambertW(x), -0.37),
        (sp.betainc(R(1, 3), R(1, 2), 0, x), 1),
        (held(sp.Max, x, 2 - x), 1),
        (sp.Piecewise((x, x < 1), (1, True)), 1),
    ],
    ids=str,
)
def test_no_singular_point_is_called_analytic(expr, place):
    with precision(64):
        assert not Continuation(expr, x)(acb(place) + acb(arb(0, 0.01), arb(0, 0.01))).is_finite()


@pytest.mark.parametrize("direction", [1, -1])
@cases([row for row in TABLE if row[2] <= 0 < 9 <= row[3] and not row[0].has(sp.hyper)])
def test_growth_holds_every_value_towards_zero_and_infinity(expr, reference, low, high, direction):
    for start in (16, 1000):
        with precision(128):
            limit = x, sp.oo if direction > 0 else sp.S.Zero
            tail = Tail(arb(start), {x: Growth(arb(1), Span.of(direction))}, limit)
            c, p, q, e = tail.of(expr)
            for t in (
                (start, 3 * start + 1, 50 * start) if c.is_finite() and not e.has(sp.Dummy) else ()
            ):
                scale = arb(t) ** p.ball * arb(t).log() ** q.ball
                scale *= Formula(e, [x])(arb(t) ** direction).exp()
                assert holds(c * scale, reference(mp.mpf(t) ** direction))
