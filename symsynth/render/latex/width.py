"""How wide a formula will be, in points of 10-point Computer Modern, without running TeX."""

import re
from functools import lru_cache

TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\[[39]pt\]|\\.|[^ ]", re.DOTALL)

_SIZES = {
    0.0: r"\mathit \mathrm [3pt] [9pt]",
    1.7: r"\, \operatorname",
    2.8: r"\; . [ ] |",
    3.9: "( ) i l t",
    4.5: r", \text",
    5.0: "0 1 2 3 4 5 6 7 8 9 / * c e g j o r s z",
    5.6: r"a b d k q p v y \tau",
    8.8: "m w",
    10.0: r"\infty \ln \quad \sqrt",
    10.9: "M W",
    11.7: r"\int",
    12.3: r"+ - \cdot \times",
    13.4: r"= < > \le \ge \ne \approx",
    16.2: r"\sum",
    20.0: r"\qquad",
}
_WIDTHS = {token: width for width, tokens in _SIZES.items() for token in tokens.split()}
# What a grown bracket adds to the plain one.
_WIDTHS |= {r"\left": 4.0, r"\right": 4.0, r"\bigl": 0.7, r"\bigr": 0.7}
_WIDTHS |= {r"\biggl": 3.5, r"\biggr": 3.5}
_WORDS = re.compile(r"\\(exp|lim|min|max|(arc)?(sin|cos|tan|cot|sec|csc)h?)")
_SCRIPT = 0.8
_AFTER_SCRIPTS, _AROUND_FRACTION, _AROUND_CASES = 0.5, 2.4, 24


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    """An estimate that errs on the wide side."""
    return _row(TOKEN.findall(formula)[::-1], script=False)


def _row(stack: list[str], script: bool) -> float:
    """Consume tokens up to the end of the group, or of the cell."""
    total = 0.0
    while stack and stack[-1] not in ("}", "&", r"\\", r"\end{cases}"):
        total += _item(stack, script)
    return total


def _item(stack: list[str], script: bool) -> float:
    """Consume one symbol, or one construct with its arguments."""
    token = stack.pop()
    if token == "{":
        inner = _row(stack, script)
        del stack[-1:]
        return inner
    if token in (r"\frac", r"\dfrac"):
        return max(_item(stack, script), _item(stack, script)) + _AROUND_FRACTION
    if token in "^_":
        return _scripts(stack)
    if token == r"\begin{cases}":
        return _cases(stack, script)
    return _symbol(token, script)


def _scripts(stack: list[str]) -> float:
    """A subscript and a superscript stand above one another."""
    first, second = _item(stack, True), 0.0
    if stack and stack[-1] in "^_":
        stack.pop()
        second = _item(stack, True)
    return _SCRIPT * max(first, second) + _AFTER_SCRIPTS


def _cases(stack: list[str], script: bool) -> float:
    values, conditions = [_row(stack, script)], [0.0]
    while stack and (separator := stack.pop()) != r"\end{cases}":
        (conditions if separator == "&" else values).append(_row(stack, script))
    return max(values) + max(conditions) + _AROUND_CASES


def _symbol(token: str, script: bool) -> float:
    """The measured width of one token, or else that of a typical word, capital or small letter."""
    if script and token in "+-":
        return 7.8
    if token in _WIDTHS:
        return _WIDTHS[token]
    if _WORDS.fullmatch(token):
        return 5.2 * len(token) - 2
    if not token.isprintable():
        return 0.0
    return 8.5 if token.lstrip("\\")[:1].isupper() else 6.2
