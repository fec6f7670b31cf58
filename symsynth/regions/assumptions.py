"""What has been assumed about the parameters, with values that show it can all hold.

A condition is added only if parameter values are found that meet it and all earlier ones, so the
conditions never contradict each other. A sign is deduced from them only by a proof: the expression
is a sum of positive multiples of conditions and of something that is plainly not negative.
"""

import copy
import math
import random
from collections.abc import Callable, Iterable, Iterator, KeysView

from flint import arb
from sympy import (
    Add,
    Expr,
    Ge,
    Gt,
    Mul,
    Ne,
    Pow,
    Rel,
    S,
    Symbol,
    default_sort_key,
    factor_terms,
    gamma,
    log,
)

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import size, substitute, symbols_of
from symsynth.numerics.balls import precision, sign_of
from symsynth.numerics.formula import Formula, NotNumeric, Point
from symsynth.regions.factoring import factored
from symsynth.regions.signs import ANY, NONNEGATIVE, POSITIVE, Signs, signs, signs_of_polynomial

_WITNESSES = 3
# The precision at which conditions are tested.
_BITS = 64
# How many conditions one proof of a sign may add up.
_MOST_CONDITIONS_IN_A_PROOF = 2
# Beyond these sizes an expression is not squared, and a condition is not multiplied by a symbol.
_LARGEST_SQUARED, _MOST_TERMS_FOR_A_SYMBOL = 40, 7
# The search for a witness: its moves, and how many of the first are purely random.
_MOVES, _RANDOM_MOVES = 400, 8
# Each kind of probe draws the size of a parameter. The first gives all parameters the same.
_PROBES: tuple[Callable[[random.Random], float], ...] = (
    lambda generator: generator.choice((1, 2, 3)),
    lambda generator: generator.choice((1, 2, 3, 4)),
    lambda generator: 2 ** generator.uniform(-12, -5),
    lambda generator: 2 ** generator.uniform(4, 9),
    lambda generator: 2 ** generator.uniform(-9, 9),
)
_DRAWS_FOR_A_PROBE = 12
# After so many examples, the next are scattered over one more octave on each side.
_EXAMPLES_FOR_EACH_SPREAD = 6


class Undecidable(UndecidedError):
    """A sign or a limit that the work depends on could not be established."""

    def __str__(self) -> str:
        return f"could not decide a sign or a limit: {self.args[0]}"


class Assumptions:
    """Conditions `e > 0` and `e >= 0` on the parameters, gathered as the work needs them.

    The witnesses are parameter values that meet every condition. They keep the conditions
    consistent, and results are checked at them.
    """

    def __init__(self, parameters: Iterable[Symbol]) -> None:
        generator = random.Random(0)
        ordered = sorted(parameters, key=default_sort_key)
        self.witnesses: list[Point] = [
            {p: _draw(generator, p, 1) for p in ordered}
            for _ in range(_WITNESSES if ordered else 1)
        ]
        # The signs that each expression is known to have, in the order in which they were added.
        self.known: dict[Expr, Signs] = {}
        # Those of `known` that follow from the rest or always hold, and so are no conditions.
        self._facts: frozenset[Expr] = frozenset()
        # What must be positive at a witness.
        self._tests: list[Formula] = []
        self._probes: dict[tuple, list[Point]] = {}

    @property
    def parameters(self) -> KeysView[Symbol]:
        """The symbols about which something can be assumed."""
        return self.witnesses[0].keys()

    def fork(self) -> "Assumptions":
        """A copy whose further assumptions do not reach this one."""
        twin = copy.copy(self)
        twin.known, twin._tests = dict(self.known), list(self._tests)
        return twin

    def restore(self, earlier: "Assumptions") -> None:
        """Take back what was assumed since `earlier` was forked."""
        self.known, self._tests, self.witnesses = earlier.known, earlier._tests, earlier.witnesses
        self._facts = earlier._facts

    def signs(self, expr: Expr) -> Signs:
        """The signs that `expr` can have under the conditions so far."""
        evident = signs(expr)
        if len(evident) == 1 or not symbols_of(expr):
            return evident
        outside, core = self._core(expr)
        possible = signs(core) & self._implied(core, _MOST_CONDITIONS_IN_A_PROOF)
        if len(possible) > 1 and (squares := _difference_of_squares(core)) is not None:
            possible &= self.signs(squares)
        if len(possible) > 1 and symbols_of(core) <= self.parameters:
            possible &= signs_of_polynomial(core)
        possible &= frozenset(-s for s in self._implied(-core, _MOST_CONDITIONS_IN_A_PROOF))
        return frozenset(outside * s for s in possible)

    def assume_sign(self, expr: Expr) -> int:
        """The sign of `expr`. An open one is assumed from now on: positive if that can hold."""
        possible = self.signs(expr)
        if len(possible) == 1:
            return next(iter(possible))
        if symbols_of(expr):
            for sign in (1, -1):
                if sign in possible and self.require(sign * expr):
                    return sign
        if factored(expr) == 0:
            return 0
        raise Undecidable(expr)

    def require(self, expr: Expr, allowed: Signs = POSITIVE) -> bool:
        """Add the condition that `expr` is positive (or not negative).

        False if no witness is found, which is no proof that the condition cannot hold.
        """
        if self.signs(expr) <= allowed:
            return True
        if not symbols_of(expr) <= self.parameters:
            return False
        outside, core = self._core(expr)
        condition = outside * core
        try:
            tests = [*self._tests, Formula(condition)]
        except NotNumeric:
            return False
        with precision(_BITS):
            moved = [_satisfy(witness, tests) for witness in self.witnesses]
        if not (witnesses := [witness for witness in moved if witness is not None]):
            return False
        self.witnesses, self._tests = witnesses, tests
        self.known[condition] = allowed
        self._facts -= {condition}
        self._deduce_last_factors()
        return True

    def _deduce_last_factors(self) -> None:
        """Once the other factors of a positive product have a sign, the last one has too."""
        for product in [e for e in self.assumed if e.is_Mul and self.known[e] == POSITIVE]:
            outside, core = self._core(product)
            if symbols_of(core) and outside * core not in (product, *self.known):
                self.known[outside * core] = POSITIVE
                self._facts |= {outside * core}

    def note(self, fact: Expr) -> None:
        """Make use of `fact > 0`, which always holds and so is no condition."""
        before = set(self.known)
        self.require(fact)
        self._facts |= self.known.keys() - before

    @property
    def assumed(self) -> list[Expr]:
        """The conditions in the order in which they were made."""
        return [expr for expr in self.known if expr not in self._facts]

    def assumed_beyond(self, given: Iterable[Expr]) -> list[Expr]:
        """The conditions that were made after these."""
        start = Assumptions(self.parameters)
        for expr in given:
            start.require(expr)
        return [expr for expr in self.assumed if start.known.get(expr) != self.known[expr]]

    def including(self, parameters: Iterable[Symbol]) -> "Assumptions":
        """A copy that also knows these parameters."""
        twin, fresh = self.fork(), Assumptions(parameters).witnesses
        twin.witnesses = [{**fresh[i % len(fresh)], **w} for i, w in enumerate(self.witnesses)]
        return twin

    def where(self, symbol: Symbol, value: Expr) -> "Assumptions | None":
        """The conditions with `value` for `symbol`; None if it breaks one, or the symbol's sign."""
        there = Assumptions(self.parameters - {symbol})
        needs = {substitute(e, {symbol: value}): allowed for e, allowed in self.known.items()}
        if signs(symbol) <= NONNEGATIVE and symbols_of(value) <= there.parameters:
            needs[value] = signs(symbol)
        for expr, allowed in needs.items():
            if not there.require(expr, allowed):
                if there.signs(expr).isdisjoint(allowed):
                    return None
                raise Undecidable(expr)
        return there

    def admits(self, point: Point) -> bool:
        """Whether these values are sure to meet every condition and assumption."""
        fits_the_symbols = all(
            sign_of(point[p]) in signs(p) and (point[p].is_integer() or not p.is_integer)
            for p in self.parameters
        )
        return fits_the_symbols and all(test.at(point) > 0 for test in self._tests)

    def probes(self) -> list[Point]:
        """Values that meet the conditions, of the kinds at which formulas tend to break.

        They are equal, whole, very small, very large, and a mix of those.
        """
        if not self.parameters:
            return []
        key = tuple(self.parameters), tuple(self.known)
        if key not in self._probes:
            generator = random.Random(2)
            with precision(_BITS):
                self._probes[key] = [self._probe(kind, generator) for kind in _PROBES]
        return self._probes[key]

    def _probe(self, kind: Callable[[random.Random], float], generator: random.Random) -> Point:
        """Values of this kind if some meet the conditions, and else values that do."""
        for _ in range(_DRAWS_FOR_A_PROBE):
            shared = kind(generator)
            point = {
                p: _signed(generator, p, shared if kind is _PROBES[0] else kind(generator))
                for p in self.parameters
            }
            if self.admits(point):
                return point
        return _satisfy(point, self._tests) or self.witnesses[0]

    def examples(self, count: int) -> Iterator[Point]:
        """The witnesses, the probes, and up to `count` ever more scattered values that fit too."""
        yield from self.witnesses
        if not self.parameters:
            return
        yield from self.probes()
        generator = random.Random(1)
        for i in range(count):
            spread = 2 + i // _EXAMPLES_FOR_EACH_SPREAD
            with precision(_BITS):
                drawn = {p: _draw(generator, p, spread) for p in self.parameters}
                point = _satisfy(drawn, self._tests)
            if point is not None:
                yield point

    def conditions(self, since: "Assumptions | None" = None) -> list[Rel]:
        """The conditions as relations, without those that the others imply or that `since` has."""
        rest = self.fork()
        kept = []
        # A fact may rest on the conditions, so it must not stand in for them.
        rest.known = {expr: self.known[expr] for expr in self.assumed}
        for expr, allowed in list(rest.known.items()):
            del rest.known[expr]
            if not rest.signs(expr) <= allowed:
                rest.known[expr] = allowed
                if since is None or since.known.get(expr) != allowed:
                    kept.append(relation(Gt if allowed == POSITIVE else Ge, expr))
        return kept

    def nonzero(self, expr: Expr) -> list[Rel]:
        """The conditions under which `expr` is not zero."""
        if 0 not in self.signs(expr):
            return []
        bases = [factor.as_base_exp() for factor in Mul.make_args(factored(expr))]
        return [
            relation(Ne, -base if base.could_extract_minus_sign() else base)
            for base, exponent in bases
            if not exponent.is_negative and symbols_of(base) and 0 in self.signs(base)
        ]

    def _core(self, expr: Expr) -> tuple[int, Expr]:
        """The sign of the factors of `expr` that have a known one, and the product of the rest.

        The rest is simplified in ways that keep its sign: u for an odd power, u - 1 for log u.
        """
        is_linear = expr.is_Add and all(t.as_coeff_Mul()[1].is_Atom for t in expr.args)
        outside, kept = 1, []
        for factor in Mul.make_args(factor_terms(expr) if is_linear else factored(expr)):
            base, exponent = factor.as_base_exp()
            if exponent.is_Integer and exponent.is_odd:
                factor = base
            if isinstance(factor, log):
                side, factor = self._core(factor.args[0] - 1)
                outside *= side
            possible = signs(factor)
            keeps_sign = isinstance(factor, gamma) or factor.is_Pow
            if len(possible) > 1 and keeps_sign and self.signs(factor.args[0]) == POSITIVE:
                possible = POSITIVE
            elif possible == ANY and factor != expr:
                possible = self._implied(factor, 1) & {-s for s in self._implied(-factor, 1)}
            if possible in ({1}, {-1}):
                outside *= next(iter(possible))
            else:
                kept.append(factor)
        return outside, Mul(*kept)

    def _implied(self, expr: Expr, depth: int) -> Signs:
        """POSITIVE or NONNEGATIVE where up to `depth` conditions prove that of `expr`; else ANY.

        A positive multiple of a condition is taken away, chosen so that a term cancels. If the
        rest is not negative, neither is `expr`, and it is positive if the rest or the condition is.
        """
        if signs(expr) <= NONNEGATIVE:
            return signs(expr) | POSITIVE
        best = ANY
        if not depth:
            return best
        terms = expr.as_coefficients_dict()
        for condition, allowed in self.known.items():
            if symbols_of(condition).isdisjoint(symbols_of(expr)):
                continue
            for ratio in _multipliers(condition, terms):
                multiple = Add(*(ratio * part for part in Add.make_args(condition)))
                if (rest := self._implied(expr - multiple, depth - 1)) != ANY:
                    best &= rest & allowed
            if best == POSITIVE:
                break
        return best


def _satisfy(start: Point, tests: list[Formula]) -> Point | None:
    """Values at which all tests are positive, by moving a parameter of a failed test in turn."""
    trial, generator = dict(start), random.Random(str(list(start.values())))
    for move in range(_MOVES):
        failed = next((test for test in reversed(tests) if not test.at(trial) > 0), None)
        if failed is None:
            return trial
        if not failed.variables:
            return None
        parameter = generator.choice(failed.variables)
        if move % 2 and move > _RANDOM_MOVES and not parameter.is_integer:
            trial[parameter] = _past_the_root(generator, failed, trial, parameter)
        else:
            trial[parameter] = _draw(generator, parameter, _spread_at(move))
    return None


def _spread_at(move: int) -> int:
    """From 1 to 8 octaves, ten moves each and round again; in the second half, 32 more."""
    spread = 1 + move // 10 % 8
    return spread if move < _MOVES // 2 else spread + 32


def _difference_of_squares(expr: Expr) -> Expr | None:
    """For √a - √b, the expression a - b, which has the same sign."""
    if not (expr.is_Add and len(expr.args) == 2 and any(p.exp == S.Half for p in expr.atoms(Pow))):
        return None
    high, low = sorted(expr.args, key=lambda term: -max(signs(term)))
    if signs(high) != POSITIVE or signs(low) != {-1} or size(expr) > _LARGEST_SQUARED:
        return None
    squares = (high**2 - low**2).expand()
    return None if any(p.exp == S.Half for p in squares.atoms(Pow)) else squares


def _multipliers(condition: Expr, terms: dict[Expr, Expr]) -> Iterator[Expr]:
    """Positive numbers, or numbers times symbols, that make a term of `condition` cancel.

    It is to cancel one of `terms`, which has the coefficient of each.
    """
    for term, weight in condition.as_coefficients_dict().items():
        if term is S.One:
            continue
        if (ratio := terms.get(term, S.Zero) / weight) > 0:
            yield ratio
        elif weight < 0 and len(terms) <= _MOST_TERMS_FOR_A_SYMBOL:
            for other, c in terms.items():
                if c < 0 and (factor := other / term).is_Symbol and factor.is_positive:
                    yield c / weight * factor


def _past_the_root(generator: random.Random, test: Formula, point: Point, parameter: Symbol) -> arb:
    """A value just beyond the root of the secant, which chance would miss at a scale like 1e-6."""
    here, height = point[parameter], test.at(point)
    rise = test.at({**point, parameter: 2 * here}) - height
    root = here - height * here / rise
    if not root.is_finite() or (signs(parameter) != ANY and not root * here > 0):
        return here
    # Less than the root's own size, so that the sign stays.
    step = 2 ** generator.uniform(-12, 0) * 0.9
    return (root + abs(root) * step * (rise * here).sgn()).mid()


def _draw(generator: random.Random, parameter: Symbol, spread: int) -> arb:
    """A random value for the parameter, within about `spread` octaves of 1."""
    if parameter.is_integer:
        magnitude = float(generator.randint(1, 3 + spread * spread))
    else:
        magnitude = 2 ** generator.uniform(-spread, spread + 0.6)
    return _signed(generator, parameter, magnitude)


def _signed(generator: random.Random, parameter: Symbol, magnitude: float) -> arb:
    """A value of this size, whole if the parameter is, and with a sign that it can have."""
    magnitude = math.ceil(magnitude) if parameter.is_integer else magnitude
    return arb(magnitude * generator.choice(sorted(signs(parameter) - {0}) or [0]))


def relation(kind: type[Rel], expr: Expr) -> Rel:
    """`expr` against zero, written without minus signs: a > 1 and not a - 1 > 0."""
    left = Add(*(term for term in Add.make_args(expr) if not term.could_extract_minus_sign()))
    written = kind(left, left - expr, evaluate=False)
    if left.is_number:
        return written.reversed.func(written.rhs, written.lhs, evaluate=False)
    return written
