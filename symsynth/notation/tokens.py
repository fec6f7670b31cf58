"""Tokens, and errors that point at the text they came from."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from symsynth.core.errors import InputError

_CONTEXT = 36

# Token types that can end and begin an operand: one after the other, they multiply.
ENDS_OPERAND = {"NUMBER", "NAME", "CONSTANT", "CLOSE", "BANG", "POSITIVE", "DIFFERENTIAL"}
BEGINS_OPERAND = {
    "NUMBER",
    "NAME",
    "CONSTANT",
    "OPEN",
    "FUNCTION",
    "FRACTION",
    "INTEGRAL",
    "INDICATOR",
    "SUM",
}
# Line breaks, wide spaces and columns.
GAPS = {"BREAK", "QUAD", "COLUMN"}


class Style(Enum):
    """How a name was written, which says how freely it may be read."""

    WORD = auto()  # rate, ax: may be a product
    LETTER = auto()  # \lambda, λ
    UPRIGHT = auto()  # \mathrm{rate}, \text{erf}
    ITALIC = auto()  # \mathit{rate}: a parameter, whatever it spells


@dataclass(slots=True)
class Token:
    type: str
    value: str
    start: int
    end: int
    style: Style = Style.WORD

    def becomes(self, type: str, value: str) -> "Token":
        return Token(type, value, self.start, self.end, self.style)


class Source:
    """The text being read."""

    def __init__(self, text: str) -> None:
        self.text = text
        # \mathit{xm} is how plain text marks one name, so it alone does not make text LaTeX.
        self.is_latex = re.search(r"\\(?!mathit\{)|\$|[_^]\{", text) is not None
        # Braces round a script are also typed by hand. A command or a dollar is TeX for sure.
        self.has_tex_markup = re.search(r"\\(?!mathit\{)|\$", text) is not None

    def error(self, position: int, cause: str) -> InputError:
        line_start = self.text.rfind("\n", 0, position) + 1
        place = f"column {position - line_start + 1}"
        if "\n" in self.text.strip():
            line = self.text.count("\n", 0, position) + 1
            place = f"line {line}, {place}"
        before = self.text[line_start:position]
        after = self.text[position:].partition("\n")[0]
        before = before if len(before) <= _CONTEXT else "..." + before[-_CONTEXT:]
        after = after if len(after) <= _CONTEXT else after[:_CONTEXT] + "..."
        shown = "".join(c if c.isprintable() else " " for c in before + after)
        return InputError(f"{cause} ({place})\n  {shown}\n  {' ' * len(before)}^")

    def ambiguous(self, start: int, end: int, one: str, other: str) -> InputError:
        return self.error(start, f"'{self.quote(start, end)}' is ambiguous: write {one} or {other}")

    def quote(self, start: int, end: int) -> str:
        text = " ".join(self.text[start:end].split())
        return text if len(text) <= 2 * _CONTEXT else f"{text[:_CONTEXT]}...{text[-_CONTEXT:]}"

    def spaced(self, left: Token, right: Token) -> bool:
        """Whether the writer left a gap between two tokens."""
        return re.search(r"[\s~]|\\[,;:]", self.text[left.end : right.start]) is not None
