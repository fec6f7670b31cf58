"""The record of one function: its values in each arithmetic, its sign and where it is singular.

Every part is a claim on which proofs rest. Any part may be left out, and is then unknown: the
function is never taken to be real, finite or smooth because its record is silent.

The last argument of a function is called z, and the others are its orders.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

from flint import arb
from sympy import Expr, Pow, S

from symsynth.numerics.analytic import OnComplexBalls
from symsynth.numerics.growth import Growth
from symsynth.numerics.intervals import OnIntervals
from symsynth.numerics.real_balls import OnBalls

# The signs, of -1, 0 and 1, that something may have.
Signs = frozenset[int]
SignsOf = Callable[[Expr], Signs]
ANY: Signs = frozenset({-1, 0, 1})
POSITIVE: Signs = frozenset({1})
NEGATIVE: Signs = frozenset({-1})
NONNEGATIVE: Signs = frozenset({0, 1})


class Points(NamedTuple):
    """The points at which one of `zeros` is 0, or one of `gamma_arguments` is 0, -1, -2, ..."""

    zeros: Sequence[Expr] = ()
    gamma_arguments: Sequence[Expr] = ()


class End(NamedTuple):
    """A call along a tail of an integral or sum, where Re z > 0 and z may come near 0 or ∞."""

    args: tuple[Expr, ...]
    # The value of the first argument.
    order: arb
    # A ball that holds every z, which is not finite if z is unbounded.
    ball: Any
    # A lower bound on Re z.
    least: arb
    # The bounded factor of the growth of z, which has the same angle as z.
    direction: Any
    is_complex: bool
    # Times a bound, it holds all values below that: [0, 1], or the unit disc for complex z.
    fraction: Any
    growth_of: Callable[[Expr], Growth]


class Ends(NamedTuple):
    """How a function behaves where z, with one sign, is unbounded or comes near zero.

    Without this it is bounded by intervals alone, which cannot show how fast it falls.
    """

    # Equal forms for positive z and for negative z, in functions whose growth is known.
    if_positive: Callable[..., Expr] | None = None
    if_negative: Callable[..., Expr] | None = None
    # For positive z with no equal form: a growth that holds every value, or None.
    growth: Callable[[End], Growth | None] | None = None
    # Whether to use these also for a bounded z that comes near zero.
    also_near_zero: bool = False
    # Whether to use them only if 1/z is bounded.
    only_if_large: bool = False


class HalfSum(NamedTuple):
    """(exp(w) ± exp(-w))/2, with the minus if odd. If circular, w = iz and a sine is over i."""

    is_circular: bool
    is_odd: bool


class Arrays(NamedTuple):
    """A function of one argument in the cubature. NumPy is not imported until that is used."""

    # NumPy's name for it.
    name: str
    # From NumPy and an array, a bound on the size of the derivative.
    slope: Callable[[ModuleType, Any], Any]
    # The function in exponentials, for sectors of the complex plane.
    exponentials: HalfSum | Callable[[Expr], Expr]


@dataclass(frozen=True)
class Record:
    """Each callable takes the function's arguments in SymPy's order, as numbers or expressions."""

    function: type
    # An equal expression in other functions. It then stands in for all other parts but `signs`.
    definition: Callable[..., Expr] | None = None

    # Encloses the value, and is nan where that may not be real. Unknown: `NotNumeric` is raised.
    ball: OnBalls | None = None
    # The expressions whose values `ball` gets, if they are more than the arguments.
    ball_inputs: Callable[..., Sequence[Expr]] | None = None
    # Holds every real value. Unknown: by `ball`, which gives nothing on an infinite range.
    interval: OnIntervals | None = None
    # Encloses the value, and is finite only where it is analytic. Unknown: never finite.
    complex_ball: OnComplexBalls | None = None
    # In place of that, for a `SpecialFunction`: it is analytic for Re z beyond this, as far as its
    # slope in z is, and is enclosed by way of that slope.
    analytic_beyond: arb | None = None
    ends: Ends | None = None
    # Unknown: a double integral of it is left to the quadrature on balls.
    arrays: Arrays | None = None

    # Its signs where it is real. The first argument gives those of an expression. Unknown: any.
    signs: Callable[..., Signs] | None = None
    # It is real, poles apart, where none of these is negative. Unknown: never proven real.
    domain: Callable[..., Sequence[Expr]] | None = None
    # On the real line, it is analytic except at these. Unknown: singular everywhere.
    singular: Callable[..., Points] | None = None
    # Where a formula's conditions must say that it has no value. Unknown: they ask that it be
    # finite. An end of `domain` at which it is infinite for some orders only is not listed.
    poles: Callable[..., Points] | None = None


def everywhere(*_: Expr) -> list[Expr]:
    return []


def on_half_line(*args: Expr) -> list[Expr]:
    return [args[-1]]


def within_one(z: Expr) -> list[Expr]:
    return [1 - z, 1 + z]


def nowhere(*_: Expr) -> Points:
    return Points()


def at_zero(*args: Expr) -> Points:
    return Points([args[-1]])


def at_plus_or_minus_one(z: Expr) -> Points:
    return Points([1 - z, 1 + z])


def positive(signs: SignsOf, *_: Expr) -> Signs:
    return POSITIVE


def like_argument(signs: SignsOf, z: Expr) -> Signs:
    return signs(z)


# The record of a function that is real and analytic on the whole real line.
smooth = partial(Record, domain=everywhere, singular=nowhere, poles=nowhere)


def held(function: type, *args: Expr) -> Expr:
    """The call as it is written, which SymPy might otherwise turn back into what it came from."""
    return function(*args, evaluate=False)


def held_power(base: Expr, exponent: Expr) -> Expr:
    return S.One if exponent == 0 else Pow(base, exponent, evaluate=False)


def one_over(function: type) -> Callable[[Expr], Expr]:
    return lambda z: held_power(held(function, z), S.NegativeOne)


def of_reciprocal(function: type) -> Callable[[Expr], Expr]:
    return lambda z: held(function, held_power(z, S.NegativeOne))
