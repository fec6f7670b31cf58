"""Probabilities and expectations in a claim, as formulas of the distribution."""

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
        own = [
            Mul(*(f for f in Mul.make_args(varying) if v in symbols_of(f))) for v in law.variables
        ]
        if Mul(*own) != varying:
            raise InputError(f"{plain(varying)} is not supported in E: write the integral")
        choices = [_choices(v, f, *bounds[v]) for v, f in zip(law.variables, own, strict=True)]
        for chosen in product(*choices):
            factors, roles, ends = zip(*chosen, strict=True)
            if any(end is not None and signs(end) - NONNEGATIVE for end in ends):
                raise InputError("in P or E, a run time's bound must be clearly not negative")
            values = {t: end for t, end in zip(law.timeouts, ends, strict=True) if end is not None}
            found = Assembler(law, list(values))([Term(S.One, roles)])
            total.append(Mul(constant, *factors, substitute(found, values)))
    return Add(*total)


def _bounds(law: Law, event: Basic) -> dict[Symbol, list[Expr | None]]:
    bounds: dict[Symbol, list[Expr | None]] = {v: [None, None] for v in law.variables}
    for test in And.make_args(event) if event is not S.true else ():
        is_upper = getattr(test, "lts", None) in bounds
        v, end = (
            (test.lts, test.gts)[:: 1 if is_upper else -1] if hasattr(test, "lts") else (0, test)
        )
        if v not in bounds or symbols_of(end) & bounds.keys():
            raise InputError(
                f"{plain(test)} is not supported in P or E: bound single run times, as in x > tau"
            )
        if is_upper != ("=" in test.rel_op) and not law.has_density_in(v):
            raise InputError(f"{v} may have point masses, so write {v} <= ... or {v} > ...")
        other = bounds[v][is_upper]
        bounds[v][is_upper] = end if other is None else (Min if is_upper else Max)(end, other)
    return {v: [a, b if None in (a, b) else Max(a, b)] for v, (a, b) in bounds.items()}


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
        if end is None:
            return [(S(sign), Role.whole(int(power)), None)]
        if not power:
            return [(S(sign), Role.WITHIN, end)]
        return [(S(sign), Role.capped(int(power)), end), (-sign * end**power, Role.BEYOND, end)]

    return up_to(high, 1) + (up_to(low, -1) if low is not None else [])
