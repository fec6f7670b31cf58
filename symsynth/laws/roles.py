"""What one run time x, with its timeout τ, contributes to an expectation.

Every quantity of a policy is a sum of expectations of products, with one factor for each run time.
That factor is x^power·exp(-rate·x/τ), taken on one side of the timeout.
"""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import ClassVar

from sympy import Expr, S, exp


class Side(StrEnum):
    """Which runs a role counts, by where x lies beside its timeout τ."""

    ALL = auto()  # wherever x lies
    WITHIN = auto()  # where x <= τ, and 0 elsewhere
    BEYOND = auto()  # where x > τ, and 0 elsewhere
    CAPPED = auto()  # with min(x, τ) in place of x
    AT = auto()  # not a mean but a density, at x = τ


@dataclass(frozen=True)
class Role:
    """x^power·exp(-rate·x/τ) on one side of τ."""

    side: Side
    power: int = 0
    rate: int = 0

    ANY: ClassVar["Role"]  # 1
    WHOLE: ClassVar["Role"]  # x
    CAPPED: ClassVar["Role"]  # min(x, τ)
    WITHIN: ClassVar["Role"]  # 1 where x <= τ
    BEYOND: ClassVar["Role"]  # 1 where x > τ
    AT: ClassVar["Role"]  # the density at x = τ

    def __post_init__(self) -> None:
        is_plain = self.side is Side.ALL or not self.rate
        if not is_plain or (self.power and self.side in (Side.BEYOND, Side.AT)):
            raise ValueError(f"no block integrates {self}")

    @classmethod
    def whole(cls, power: int) -> "Role":
        """x^power."""
        return cls(Side.ALL, power)

    @classmethod
    def capped(cls, power: int) -> "Role":
        """min(x, τ)^power."""
        return cls(Side.CAPPED, power) if power else cls.ANY

    @classmethod
    def finished(cls, power: int) -> "Role":
        """x^power where x <= τ."""
        return cls(Side.WITHIN, power)

    @classmethod
    def transform(cls, power: int = 0) -> "Role":
        """x^power·exp(-x/τ): the Laplace transform at 1/τ and, up to sign, its derivatives."""
        return cls(Side.ALL, power, rate=1)

    @property
    def has_timeout(self) -> bool:
        """Whether it depends on τ."""
        return self.side is not Side.ALL or self.rate != 0

    def kernel(self, x: Expr, timeout: Expr) -> Expr:
        """The function x^power·exp(-rate·x/τ) itself, whatever the side."""
        return x**self.power * (exp(-self.rate * x / timeout) if self.rate else S.One)


Role.ANY, Role.WHOLE, Role.CAPPED = Role.whole(0), Role.whole(1), Role.capped(1)
Role.WITHIN, Role.BEYOND, Role.AT = Role(Side.WITHIN), Role(Side.BEYOND), Role(Side.AT)
