"""How much effort each numerical method spends, by the depth of the quadrature that a value needs.

A value in closed form takes microseconds, a single integral milliseconds, and a double integral up
to a second, with a cost that rises steeply with each bit. These numbers decide how long an answer
takes and whether one is found. No proof depends on them, because every ball holds its true value.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

from sympy import Basic

from symsynth.core.errors import UndecidedError
from symsynth.core.expressions import integral_depth

Value = TypeVar("Value")

TOO_DEEP = "a triple integral or deeper with no closed form, which is beyond the quadrature"
# Up to this precision, a double integral is tried on arrays of long doubles.
TABLE_BITS = 80
# The precision for a root may rise as for a value with so many more bits, and about so many times.
_ROOT_MARGIN, _ROOT_FACTOR = 8, 4


class _Row(Generic[Value]):
    """One line of the table: a value for a closed form, a single integral and a double one."""

    def __init__(self, closed: Value, single: Value, double: Value) -> None:
        self._values = closed, single, double

    def __get__(self, budget: "Budget", owner: type) -> Value:
        return self._values[min(budget.depth, 2)]


@dataclass(frozen=True, order=True)
class Budget:
    """The table's column for `depth` integrals inside one another. The deeper is the greater."""

    depth: int

    # One value. Bits beyond those asked for: that its ball must have, and that are tried first.
    # A double integral keeps only three of the ten bits that `bits_for` spares.
    bits_to_spare = _Row(8, 8, -7)
    first_extra_bits = _Row(40, 40, 14)
    # The most precision against cancellation: a factor on the bits asked for, and bits on top.
    precision_limit = _Row((8, 20_000), (4, 160), (1, 36))
    # Bits beyond those asked for in a quantile found by secants, and in the work on it.
    quantile_bits = _Row(0, 7, -6)
    quantile_working_bits = _Row(0, 43, 20)
    # The least and the most precision for a mass.
    mass_precision = _Row((192, 4096), (68, 136), (32, 48))

    # A curve in one timeout. The precision of its samples, and how many bits each must have right.
    sample_precision = _Row(128, 72, 40)
    sample_bits = _Row(60, 40, 14)
    # Splits and the relative gap to aim at, where the slope too needs quadrature.
    splits_with_open_slope = _Row(1200, 1200, 40)
    least_gap_with_open_slope = _Row(0.0, 0.0, 3e-2)
    # Splits before a curve whose slope cannot be told from zero is called flat.
    splits_if_flat = _Row(600, 100, 30)
    # Samples towards 0 or ∞ in search of a shallow minimum.
    outward_samples = _Row(200, 30, 1)
    # Bits beyond those asked for in a root of the slope, and in the work on it.
    root_bits = _Row(4, 4, -10)
    root_working_bits = _Row(48, 36, 26)
    # Means are tied if they agree to so many bits beyond those asked for, and to at least so many.
    # 84 bits are 25 digits.
    tie_bits = _Row(10, 0, -10)
    least_tie_bits = _Row(84, 0, 0)
    # Bits beyond both those asked for and those of a tie, in the means that are compared.
    candidate_bits = _Row(4, 4, 0)

    # Boxes of timeouts. The most points of the first grid and local descents from it.
    grid_points = _Row(400, 100, 100)
    descents = _Row(5, 2, 2)
    # What a policy's number of splits is divided by.
    splits_divisor = _Row(1, 8, 200)
    # The bits of a value in local search, and the least and the most precision for a bound.
    search_bits = _Row(54, 36, 36)
    bound_precision = _Row((128, 1024), (56, 112), (56, 112))
    # How many times the precision of Newton's method its equations get.
    newton_precision_factor = _Row(2, 1, 1)

    # Looking for a counterexample: how many points, and the least and the most precision.
    counterexample_points = _Row(240, 30, 2)
    counterexample_precision = _Row((256, 4096), (90, 90), (50, 50))

    # Points of a plotted curve, and along each side of a contour plot.
    curve_points = _Row(200, 100, 60)
    contour_points = _Row(41, 15, 7)

    @classmethod
    def of(cls, *formulas: Basic) -> "Budget":
        """That for the deepest of these."""
        return cls(max(map(integral_depth, formulas), default=0))

    @property
    def needs_quadrature(self) -> bool:
        return self.depth > 0

    @property
    def is_nested(self) -> bool:
        """Whether a value needs a double integral, or a deeper one."""
        return self.depth > 1

    def most_bits(self, bits: int) -> int:
        """How far the precision may rise against cancellation, for a result with `bits` bits."""
        if self.depth > 2:
            raise UndecidedError(f"this is {TOO_DEEP}")
        factor, extra = self.precision_limit
        # Always beyond the arrays, so that quadrature on balls gets its turn where they fall short.
        return max(factor * bits + extra, TABLE_BITS + 1)

    def most_bits_for_root(self, bits: int, extra: int) -> int:
        """The same for a root with `bits` bits, but at most `extra` above a few times those."""
        return min(self.most_bits(bits + _ROOT_MARGIN), _ROOT_FACTOR * bits + extra)


CLOSED_FORM, SINGLE_INTEGRAL, DOUBLE_INTEGRAL = map(Budget, range(3))
