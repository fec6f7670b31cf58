"""The one place that knows the kinds of block, and which of them serves each part of a law."""

from sympy import Expr

from symsynth.laws.blocks import Block, Timeouts
from symsynth.laws.description import Factor, Part
from symsynth.laws.formula_block import FormulaBlock
from symsynth.laws.law import Engine
from symsynth.laws.point_masses import Mass, PointMasses
from symsynth.laws.series import SeriesBlock


def blocks_of(factor: Factor, timeouts: Timeouts, engine: Engine) -> list[tuple[Expr, Block]]:
    """Weights and blocks whose weighted sum is the factor.

    Point masses whose weights are rational multiples of one expression make one block, so that
    thousands of them take a single pass.
    """
    blocks: list[tuple[Expr, Block]] = []
    masses: dict[Expr, list[Mass]] = {}
    for weight, part in factor:
        if part.time is None:
            blocks.append((weight, _shared_block(part, timeouts, engine)))
        else:
            multiple, unit = weight.as_coeff_Mul(rational=True)
            masses.setdefault(unit, []).append((multiple, part.time))
    for unit, group in masses.items():
        (timeout,) = timeouts.values()
        blocks.append((unit, PointMasses(group, timeout, engine.assumptions)))
    return blocks


def _shared_block(part: Part, timeouts: Timeouts, engine: Engine) -> Block:
    """The block of a formula, which the engine keeps so that it is integrated only once."""
    key = part, *timeouts.items()
    if key not in engine.blocks:
        if part.is_series:
            engine.blocks[key] = SeriesBlock(part, timeouts, engine)
        else:
            engine.blocks[key] = FormulaBlock(part, timeouts, engine.assumptions, engine.integrator)
    return engine.blocks[key]
