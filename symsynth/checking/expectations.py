"""Probabilities and expectations in a claim, as formulas of the distribution.

A monomial in the run times, on an event that bounds each of them, is a product of one factor for
each run time. Each factor is a difference of roles, which the distribution can integrate.
"""

from itertools import product

from sympy import Add, And, Basic, Expr, Max, Min, Mul, S, Symbol, expand_mul, expand_multinomial

from symsynth.core.errors import InputError
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.assembly import Assembler
from symsynth.laws.law import Law
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.regions.signs import NONNEGATIVE, signs
from symsynth.render.text import plain

# A factor, a role, and what stands for the timeout in that role.
Choice = tuple[Expr, Role, Expr | None]


def other_names(law: Law) -> dict[str, Symbol]:
    """X for x, and the paper's π of α_1 for the first run time."""
    numbered = enumerate(law.variables, 1)
    return {name: v for n, v in numbered for name in (v.name.upper(), f"pi_alpha_{n}")}


def expectation(law: Law, value: Expr, event: Basic) -> Expr:
    """E[value; event], where the event bounds single run times and the value is a polynomial."""
    bounds, total = _bounds(law, event), []
    for term in Add.make_args(expand_mul(expand_multinomial(value))):
        constant, varying = term.as_independent(*law.variables, as_Add=False)
        factors_by_time = [
            Mul(*(f for f in Mul.make_args(varying) if v in symbols_of(f))) for v in law.variables
        ]
        if Mul(*factors_by_time) != varying:
            raise InputError(f"{plain(varying)} is not supported in E: write the integral")
        pairs = zip(law.variables, factors_by_time, strict=True)
        choices = [_choices(v, factor, *bounds[v]) for v, factor in pairs]
        for chosen in product(*choices):
            factors, roles, ends = zip(*chosen, strict=True)
            if any(end is not None and signs(end) - NONNEGATIVE for end in ends):
                raise InputError("in P or E, a run time's bound must be clearly not negative")
            values = {t: end for t, end in zip(law.timeouts, ends, strict=True) if end is not None}
            mean = Assembler(law, list(values))([Term(S.One, roles)])
            total.append(Mul(constant, *factors, substitute(mean, values)))
    return Add(*total)


def _bounds(law: Law, event: Basic) -> dict[Symbol, tuple[Expr | None, Expr | None]]:
    """For each run time, the event's lower and upper bound, or None where it has none."""
    lows: dict[Symbol, Expr] = {}
    highs: dict[Symbol, Expr] = {}
    tests = () if event is S.true else And.make_args(event)
    for test in tests:
        v, end, is_upper = _as_bound(law, test)
        if is_upper:
            highs[v] = Min(end, highs.get(v, end))
        else:
            lows[v] = Max(end, lows.get(v, end))
    for v in lows.keys() & highs.keys():
        highs[v] = Max(lows[v], highs[v])  # an empty range has no mass
    return {v: (lows.get(v), highs.get(v)) for v in law.variables}


def _as_bound(law: Law, test: Basic) -> tuple[Symbol, Expr, bool]:
    """The run time that an inequality bounds, the bound, and whether that is an upper one."""
    smaller, greater = getattr(test, "lts", None), getattr(test, "gts", None)
    is_upper = smaller in law.variables
    v, end = (smaller, greater) if is_upper else (greater, smaller)
    if v not in law.variables or symbols_of(end) & {*law.variables}:
        raise InputError(
            f"{plain(test)} is not supported in P or E: bound single run times, as in x > tau"
        )
    # The roles count a point mass on the bound as within it.
    if is_upper != ("=" in test.rel_op) and not law.has_density_in(v):
        raise InputError(f"{v} may have point masses, so write {v} <= ... or {v} > ...")
    return v, end, is_upper


def _choices(v: Symbol, factor: Expr, low: Expr | None, high: Expr | None) -> list[Choice]:
    """`factor` between the bounds, as a sum of roles."""
    base, power = (v, 0) if factor == 1 else factor.as_base_exp()
    if isinstance(base, Min) and v in base.args and power in (1, 2) and low is high is None:
        return [(S.One, Role.capped(int(power)), Min(*(arg for arg in base.args if arg != v)))]
    if base != v or power not in (0, 1, 2):
        raise InputError(
            f"{plain(factor)} is not supported in E: use products of run times, their squares "
            "and min(x, tau), or write the integral"
        )
    if not power and high is None:
        return [(S.One, Role.ANY if low is None else Role.BEYOND, low)]

    def up_to(end: Expr | None, sign: int) -> list[Choice]:
        """E[x^n; x <= b] is E[min(x, b)^n] - b^n·P(x > b)."""
        if end is None:
            return [(S(sign), Role.whole(int(power)), None)]
        if not power:
            return [(S(sign), Role.WITHIN, end)]
        return [(S(sign), Role.capped(int(power)), end), (-sign * end**power, Role.BEYOND, end)]

    return up_to(high, 1) + (up_to(low, -1) if low is not None else [])
