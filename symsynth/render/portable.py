"""Blocks as text that means the same in LaTeX and in Markdown with KaTeX.

A notebook's `text/latex` has two readers. An export hands it to LaTeX. VS Code prefers it to
`text/markdown`, and hands it to markdown-it and KaTeX. The two agree only on plain words and on
mathematics between dollars, so every other word, and every table, is set as mathematics.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from symsynth.core.blocks import Block, Step, Table
from symsynth.render.latex.document import laid_out
from symsynth.render.latex.escaping import in_math, is_sign, symbols
from symsynth.render.latex.formulas import latex
from symsynth.render.notebook import ROOM, displays

# While a sentence is put together, these enclose its formulas. No user's text keeps either.
_OPEN, _CLOSE = "\x0e", "\x0f"
_FORMULA = f"{_OPEN}([^{_CLOSE}]*)"
# A word that neither reader acts on, apart from its per cent sign. An address would become a link.
_PLAIN = re.compile(r"\(?[^\W_]+(([-'/]|[.,](?=\d))[^\W_]+)*%?[).,;:?]*")
_LIST_NUMBER = re.compile(r"\d+[.)]")
_PUNCTUATION = " .,;:()/?!'=+@"


def portable_cell(blocks: Sequence[Block]) -> str:
    """A paragraph for each sentence, and a display for each equation or table."""
    parts = []
    for block, equation in laid_out(blocks, ROOM):
        parts.append(_array(block) if isinstance(block, Table) else _paragraph(block))
        parts += displays(equation) if equation else []
    return "\n\n".join(filter(None, parts))


def _paragraph(step: Step) -> str:
    sentence = step.filled(
        _printable, lambda s: _OPEN + symbols(s) + _CLOSE, lambda e: _OPEN + latex(e) + _CLOSE
    )
    words = re.findall(f"(?:{_OPEN}[^{_CLOSE}]*{_CLOSE}|[^ ])+", sentence)
    shown = list(map(_word, words))
    if words and _LIST_NUMBER.fullmatch(words[0]):
        shown[0] = f"${_as_math(words[0])}$"
    return " ".join(shown)


def _word(word: str) -> str:
    """Whole, because beside a letter a dollar sign does not open a formula in Markdown."""
    if _PLAIN.fullmatch(word) and not any(map(is_sign, word)):
        return word.replace("%", r"\%")
    pieces = re.split(_FORMULA + _CLOSE, word)
    # Texts and formulas alternate.
    return "$" + "".join(p if n % 2 else _as_math(p) for n, p in enumerate(pieces)).strip() + "$"


def _printable(text: str) -> str:
    text = re.sub(r"\s", " ", unicodedata.normalize("NFC", text))
    return "".join(c if c.isprintable() else f"[U+{ord(c):04X}]" for c in text)


def _as_math(text: str) -> str:
    parts = []
    for is_text, run in groupby(text, _is_text):
        if is_text:
            parts.append(rf"\text{{{''.join(run)}}}")
        else:
            parts += (r"\hat{\;}" if c == "^" else in_math(c) for c in run)
    return "".join(parts)


def _is_text(character: str) -> bool:
    """Whether it stands for itself inside `\\text`."""
    return character in _PUNCTUATION or (character.isalnum() and not is_sign(character))


def _array(table: Table) -> str:
    layout = "".join("r" if n in table.right else "l" for n in range(len(table.header)))
    head, *rows = (
        " & ".join(_as_math(_printable(cell)) for cell in row)
        for row in (table.header, *table.rows)
    )
    body = r" \\ ".join(rows)
    return rf"$$\begin{{array}}{{{layout}}} {head} \\ \hline {body} \end{{array}}$$"
