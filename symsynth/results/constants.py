"""Names for the constants that mean something, where they would swamp a formula on the page.

A normalised density is its shape over a mass Z, so every expectation has Z as a divisor. Where Z is
bulky, each formula is shown as terms over the letter Z, plus a mean by name if it holds one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from sympy import Add, Expr, Float, IndexedBase, Mul, Piecewise, S, Symbol, lcm, oo
from sympy.core.function import AppliedUndef

from symsynth.core.blocks import Step
from symsynth.core.expressions import BINDERS, size, substitute, symbols_of
from symsynth.core.numbers import decimal
from symsynth.numerics.balls import to_mpf
from symsynth.numerics.formula import value_of
from symsynth.policies.solution import Solution
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.render.text import equation, plain
from symsynth.simplify.powers import with_coefficient
from symsynth.simplify.shorten import short_normalising_constant

# A constant of more than this size is worth a name.
_BULKY = 16
_LARGEST_MASS, _LARGEST_FORMULA = 300, 3000
# A common denominator below this goes beside the mass. A larger one would lengthen every term.
_SHORT_DENOMINATOR = 100
_SHOWN_DIGITS = 10


def with_names(policy: Solution, steps: Sequence[Step]) -> list[Step]:
    """The steps with a bulky mass as Z, which one more step defines, and means by name."""
    mass = policy.model.mass
    if not (_BULKY < size(mass) < _LARGEST_MASS) or mass.has(AppliedUndef):
        return list(steps)
    names, named = _Names(policy), []
    # Z is defined after the density, or after the answer if that follows at once.
    defined_after = 1 if len(steps) > 1 and steps[1].name == "expected time" else 0
    for n, step in enumerate(steps):
        step = names.in_step(step)
        if step.name != "normalised":
            named.append(step)
        if n == defined_after and step.result is not None:
            named.append(names.definition_of_mass())
    return named


class _Names:
    """Writes the formulas of one policy with the names of its mass and its means."""

    def __init__(self, policy: Solution) -> None:
        self._policy, self._times = policy, {*policy.taus, *policy.law.variables}
        self._z = Symbol(policy.model.function("Z").__name__)
        # A mean is recognised by its product with the mass, which factoring makes canonical.
        self._means: dict[Expr, Expr] = {}
        for v, mean in zip(policy.law.variables, policy.means, strict=True):
            if size(mean) > _BULKY and not mean.has(Piecewise, oo):
                self._means.setdefault(self._times_mass(mean), IndexedBase("E")[v])

    def definition_of_mass(self) -> Step:
        mass = self._policy.model.mass
        return _defined(Step("mass", "where the mass is", (), self._z), self._short(mass), mass)

    def in_step(self, step: Step) -> Step:
        if step.name in ("density", "survival function"):
            return replace(step, result=self._policy.model.shape / self._z)
        if step.name == "mean":
            return self._in_mean(step)
        if isinstance(step.result, Expr):
            return replace(step, result=self._in_formula(step.result))
        return step

    def _in_mean(self, step: Step) -> Step:
        """The step that gives a mean defines its name, unless an equal mean has one already."""
        mean = S(step.result)
        name = self._means.get(self._times_mass(mean))
        if name is None:
            return replace(step, result=mean.xreplace({self._policy.model.mass: self._z}))
        if name != step.label:
            return replace(step, result=name, terse=f"{step.label} = {name}")
        return _defined(step, self._short(self._times_mass(mean)) / self._z, mean)

    def _in_formula(self, expr: Expr) -> Expr:
        """The formula as a named mean, if its constant term is one, plus terms over Z."""
        if expr.is_Piecewise:
            rows = ((self._in_formula(case), test) for case, test in expr.args)
            return Piecewise(*rows, evaluate=False)
        if size(expr) > _LARGEST_FORMULA or expr in (oo, S.NaN) or expr.has(Piecewise):
            return expr
        numerators = self._numerators(expr)
        denominator = lcm([c.as_content_primitive()[0].q for c in numerators.values()])
        if denominator >= _SHORT_DENOMINATOR:
            denominator = S.One
        mean = self._means.get(numerators.get(S.One), S.Zero)
        if mean != 0:
            del numerators[S.One]
        total = self._collected({part: denominator * c for part, c in numerators.items()})
        named = mean + with_coefficient(S.One / denominator, Mul(total, 1 / self._z))
        return named if size(named) < size(expr) else expr

    def _numerators(self, expr: Expr) -> dict[Expr, Expr]:
        """For each function of time in the formula, its coefficient times the mass."""
        coefficients = defaultdict(list)
        for term in self._terms(expr):
            constant, varying = term.as_independent(*self._times, as_Add=False)
            coefficients[varying].append(constant)
        return {varying: self._times_mass(Add(*each)) for varying, each in coefficients.items()}

    def _collected(self, coefficients: dict[Expr, Expr]) -> Expr:
        """The sum, with one polynomial in the times before each other function of them."""
        polynomials = defaultdict(list)
        for varying, c in coefficients.items():
            powers = Mul(*(f for f in Mul.make_args(varying) if f.is_polynomial(*self._times)))
            polynomials[varying / powers].append(self._short(factored(c)) * powers)
        return Add(*(Add(*terms) * function for function, terms in polynomials.items()))

    def _terms(self, expr: Expr) -> Iterator[Expr]:
        """The terms of the formula, multiplied out as far as it varies with time."""
        if symbols_of(expr).isdisjoint(self._times) or not (expr.is_Add or expr.is_Mul):
            yield expr
        elif expr.is_Add:
            yield from (term for arg in expr.args for term in self._terms(arg))
        else:
            yield from (Mul(*each) for each in product(*(list(self._terms(a)) for a in expr.args)))

    def _times_mass(self, constant: Expr) -> Expr:
        """The product, cancelled, with each integral or sum in it taken as an unknown."""
        whole = constant * self._policy.model.mass
        unknowns = {node: Symbol(f"#{n}") for n, node in enumerate(whole.atoms(*BINDERS))}
        cancelled = factored(substitute(whole, unknowns))
        return substitute(cancelled, {symbol: node for node, symbol in unknowns.items()})

    def _short(self, constant: Expr) -> Expr:
        if constant.has(*BINDERS):
            return constant
        # By printed length: the minus in erfc(-z) is an operation, but hardly lengthens the line.
        cell = Cell((), self._policy.law.assumptions)
        return short_normalising_constant(constant, cell, lambda form: len(plain(form)))


def _defined(step: Step, formula: Expr, value: Expr) -> Step:
    """The step as the definition of its label by `formula`, with the decimal if it is a number."""
    terse = equation(f"mass {step.label}" if step.name == "mass" else str(step.label), formula)
    if symbols_of(value):
        return replace(step, result=formula, terse=terse)
    number = to_mpf(value_of(value))
    terse += f" = {decimal(number, _SHOWN_DIGITS)}"
    return replace(step, source=formula, result=Float(number, _SHOWN_DIGITS), terse=terse)
