"""From a seed to a joint density and its reference values."""

import re
from dataclasses import dataclass, field
from math import inf

import numpy as np

from tests.families.dependence import DEPENDENCE
from tests.families.draw import Draw
from tests.families.laws import Joint, independent, quantile
from tests.families.marginals import MARGINALS
from tests.families.modifiers import MODIFIERS, any_marginal, with_finite_mean
from tests.families.regions import REGIONS

# Seeds take the families in turn, so any stretch of this length covers them all. Modifiers and
# kinds of dependence recur because each stands for many laws.
_ROTA = MARGINALS + 3 * MODIFIERS + 2 * (DEPENDENCE + REGIONS)


def _label(family):
    return family.__name__.replace("_", "-")


FAMILIES = tuple(dict.fromkeys(map(_label, _ROTA)))


@dataclass(frozen=True)
class Case:
    """A density on x, y ≥ 0. The reference values are those of the normalised law."""

    seed: int
    family: str
    density: str
    parameters: dict[str, str]
    normalize: bool
    taus: tuple[float, ...]
    mean_x: float
    mean_y: float
    law: Joint = field(repr=False, compare=False)

    def expected_time(self, tau):
        """ET(τ) for τ in [0, ∞]."""
        if tau == inf:
            return self.mean_x
        with np.errstate(all="ignore"):
            return float(self.law.expected_time(float(tau)))


def family_of(seed):
    return _label(_ROTA[seed % len(_ROTA)])


def generate(seed):
    draw, family = Draw(seed), _ROTA[seed % len(_ROTA)]
    with np.errstate(all="ignore"):
        law = family(draw)
        if not isinstance(law, Joint):
            pair = law, any_marginal(draw)
            first, second = pair if draw.chance(0.7) else pair[::-1]
            law = independent(draw, first, with_finite_mean(draw, second))
        taus = tuple(float(f"{quantile(law, level):.6g}") for level in (0.11, 0.43, 0.78, 0.97))
        mean_y = float(law.expected_time(0.0))
    names = set(re.findall(r"\w+", law.text))
    return Case(
        seed=seed,
        family=_label(family),
        density=law.text,
        parameters={name: value for name, value in draw.parameters.items() if name in names},
        normalize=draw.normalize,
        taus=taus,
        mean_x=float(law.mean_x),
        mean_y=mean_y,
        law=law,
    )
