"""Blocks for a notebook: Markdown, with formulas that MathJax and KaTeX both typeset."""

import re
from collections.abc import Sequence

from symsynth.core.blocks import Block, Table
from symsynth.render.latex.document import laid_out, paragraph
from symsynth.render.latex.equations import Equation
from symsynth.render.latex.escaping import symbols
from symsynth.render.latex.formulas import latex
from symsynth.render.latex.tables import tabular

# The width of a cell in points, and the most lines of one formula that it shows.
ROOM, _MOST_LINES = 440.0, 48
# What would make a list or a rule of a paragraph.
_LIST_MARK = re.compile(r"^([-+]|\d+[.)](?= |$))")


def markdown(blocks: Sequence[Block]) -> str:
    """A paragraph for each sentence, a display for each equation, and a table for each table."""
    parts = []
    for block, equation in laid_out(blocks, ROOM):
        if isinstance(block, Table):
            parts.append(_table(block))
        else:
            sentence = block.filled(_words, lambda s: f"${symbols(s)}$", _inline).strip()
            parts.append(_LIST_MARK.sub(_entity, sentence))
            parts += displays(equation) if equation else []
    return "\n\n".join(filter(None, parts))


def latex_cell(blocks: Sequence[Block]) -> str:
    """The same for LaTeX itself."""
    parts = []
    for block, equation in laid_out(blocks, ROOM):
        parts.append(tabular(block) if isinstance(block, Table) else paragraph(block))
        parts += displays(equation) if equation else []
    return "\n\n".join(filter(None, parts))


def _inline(expr: object) -> str:
    return f"${latex(expr)}$"


def displays(equation: Equation) -> list[str]:
    """The equation, and what its abbreviations stand for, between double dollars."""
    lines = [*equation.lines, *equation.definitions]
    if (count := sum(line.count("\n") + 1 for line in lines)) > _MOST_LINES:
        return [f"(A formula of {count:,} lines is left out here; print the result to see it.)"]
    blocks = (r" \\ ".join(b).replace("\n", " ") for b in (equation.lines, equation.definitions))
    first, second = (rf"$$\begin{{aligned}} {b} \end{{aligned}}$$" if b else "" for b in blocks)
    return [first, "where", second] if second else [first]


def _words(text: str) -> str:
    """Text that stays text. In an element of its own, no dollar or backslash opens a formula."""
    text = re.sub(r"[&<>`*_\[\]|~#]", _entity, re.sub(r"\s", " ", text))
    # Nor does an address become a link.
    return re.sub(r"[$\\@]|/(?=/)|(?<=www)\.", lambda found: f"<span>{_entity(found)}</span>", text)


def _entity(found: re.Match[str]) -> str:
    """With its last character written as a number, which Markdown does not act on."""
    return f"{found[0][:-1]}&#{ord(found[0][-1])};"


def _table(table: Table) -> str:
    rule = ["---:" if n in table.right else ":---" for n in range(len(table.header))]
    head, *rows = ([_words(cell) for cell in row] for row in (table.header, *table.rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))
