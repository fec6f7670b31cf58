"""Plain text and LaTeX to SymPy, by a grammar: nothing is executed, dropped or guessed."""

from symsynth.notation.building.builder import ClaimContext
from symsynth.notation.lexing.left_side import Kind, LeftSide
from symsynth.notation.names import canonical_name
from symsynth.notation.parser import left_side, parse
from symsynth.notation.syntax.claims import NOT_A_FORMULA

__all__ = [
    "NOT_A_FORMULA",
    "ClaimContext",
    "Kind",
    "LeftSide",
    "canonical_name",
    "left_side",
    "parse",
]
