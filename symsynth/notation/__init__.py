"""Plain text and LaTeX to SymPy, by a grammar: nothing is executed, dropped or guessed."""

from symsynth.notation.names import canonical_name
from symsynth.notation.parser import parse

__all__ = ["canonical_name", "parse"]
