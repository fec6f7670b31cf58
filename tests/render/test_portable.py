"""A notebook's `text/latex`, which goes both to LaTeX and to Markdown with KaTeX."""

import re

import pytest
from IPython.core.formatters import DisplayFormatter
from sympy import Symbol

import symsynth as ss
from symsynth.core.blocks import Table, prose, verbatim
from symsynth.render.notebook import markdown
from symsynth.render.portable import portable_cell
from tests.render.test_document import needs_pdflatex, typeset

NAMES = [
    "<img src=x>",
    "*a* _b_ `c` ~~d~~",
    "[a](http://b.example) www.c.example d@e.example",
    r"$a$ $$ \(b\) \input{c} \\ % & # ^",
    "# a",
    "1. a",
    "- a",
    "---",
    "a|b\n\n    c \x0e\x0f",
    "&lt; τ²",
]
BLOCKS = [
    *map(verbatim, NAMES),
    *(prose("Run {}{}, not {}.", name, Symbol("x"), name) for name in NAMES),
    Table(["name", "mean"], [[name, "1.5"] for name in NAMES], (1,)),
]


def test_outside_formulas_there_are_only_plain_words():
    text = portable_cell(BLOCKS)
    # A dollar sign opens or closes a formula only beside a space.
    words = re.sub(r"(?<!\S)(\$\$?)(?:\\.|[^$\\])+\1(?!\S)", "", text)
    assert re.fullmatch(r"[\w\s.,]*", words) and "_" not in words
    assert not re.search(r"^\d+\. |<\w|\\input|\\\(", text, re.MULTILINE)


def test_in_markdown_a_name_makes_no_list_and_no_link():
    assert not re.search(r"^(\d+\.|-)|://|www\.|@", markdown(BLOCKS), re.MULTILINE)


def test_prose_stays_prose():
    step = prose("At $τ = 2$, that saves 12.5% (of {}).", Symbol("x"))
    expected = r"At $\tau = 2\text{,}$ that saves 12.5\% (of $x\text{).}$"
    assert portable_cell([step]) == expected


@pytest.mark.parametrize("method", ["minimize", "best_orders"])
def test_what_ipython_sends(method):
    result = getattr(ss.derive("3/4 (1+x)^(-5/2) exp(-y/2)"), method)()
    bundle, _ = DisplayFormatter().format(result)
    assert set(bundle) == {"text/plain", "text/markdown", "text/latex"}
    assert not re.search(r"\\\(|tabular", bundle["text/latex"])


@needs_pdflatex
def test_latex_typesets_it(tmp_path):
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}\sloppy "
    typeset(preamble + portable_cell(BLOCKS) + "\n" + r"\end{document}", tmp_path)
