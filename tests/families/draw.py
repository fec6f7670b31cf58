"""The random choices of one case: its numbers, and how its author spells things."""

import random
from decimal import Decimal
from fractions import Fraction

UNITS = "1 1 1 1 1 1 1 1 1 1 1/1000000 1/1000 60 1000 86400 100000"
SIZES = "1 1 1 2 2 3 4 5 10 1/2 1/2 3/2 5/2 1/4 1/3 7/3 5/7 7/10 6/5 17/4"
SHAPES = "1 2 2 3 4 5 1/2 1/2 3/2 3/2 5/2 1/3 7/3 7/10 4/5 6/5 17/10"
TAILS = "1 1 2 2 3 3 4 1/2 3/2 3/2 5/2 7/3 4/5 11/10 9/5 16/5"
FINITE_TAILS = "2 2 3 4 3/2 5/2 7/3 11/10 9/5 16/5"


class Number(float):
    """A float to compute with, which formats as its exact text or as its symbol."""

    text: str

    def __format__(self, _):
        return self.text


class Draw:
    """Hands out numbers, and remembers the symbols and missing constants of the text so far."""

    def __init__(self, seed):
        self._random = random.Random(seed)
        self.parameters = {}
        self.normalize = False
        self._unit = Fraction(self.pick(*UNITS.split()))
        self._symbolic = self.chance(0.3)
        self._decimal = self.chance(0.3)
        self._heaviside = self.chance(0.3)

    def pick(self, *options):
        return self._random.choice(options)

    def chance(self, probability):
        return self._random.random() < probability

    def exact(self, name, value):
        """The value as a fraction, a decimal or a fresh symbol, as this author writes it."""
        value = Fraction(value)
        number = Number(value)
        if self._symbolic and value > 0 and self.chance(0.75):
            names = (f"{name}{suffix}" for suffix in ("", *range(2, 100)))
            number.text = next(free for free in names if free not in self.parameters)
            self.parameters[number.text] = str(value)
        elif value.denominator == 1 and value >= 0:
            number.text = str(value)
        elif self._decimal and value > 0 and 10**15 % value.denominator == 0:
            number.text = f"{Decimal(value.numerator) / value.denominator:f}"
        else:
            number.text = f"({value})"
        return number

    def number(self, name, choices=SHAPES):
        return self.exact(name, self.pick(*choices.split()))

    def times(self, names, choices=SIZES):
        """Distinct times in the case's unit, in rising order, one for each name."""
        sizes = sorted({Fraction(size) for size in choices.split()})
        sizes = sorted(self._random.sample(sizes, len(names)))
        return [self.exact(n, size * self._unit) for n, size in zip(names, sizes, strict=True)]

    def time(self, name="s", choices=SIZES):
        return self.exact(name, Fraction(self.pick(*choices.split())) * self._unit)

    def rate(self, name="r"):
        return self.exact(name, Fraction(self.pick(*SIZES.split())) / self._unit)

    def omits_constant(self, probability):
        """Whether the author leaves a constant for `normalize=True` to find."""
        omitted = self.chance(probability)
        self.normalize |= omitted
        return omitted

    def restrict(self, formula, conditions):
        """The formula where each pair (small, large) is in order, and 0 elsewhere."""
        if not conditions:
            return formula
        if self._heaviside:
            steps = (f"Heaviside({large} - ({small}))" for small, large in conditions)
            return f"({formula})*{'*'.join(steps)}"
        tests = (
            self.pick(f"({small} < {large})", f"({large} >= {small})", f"({small} <= {large})")
            for small, large in conditions
        )
        return f"Piecewise(({formula}, {' & '.join(tests)}), (0, True))"
