"""Tell the keyword of an argument, as in `norm.pdf(x, loc=5)`, from a comparison."""

import re

from symsynth.notation.building.functions import FUNCTIONS, MARGINAL
from symsynth.notation.building.keywords import not_a_keyword
from symsynth.notation.lexing.brackets import partners
from symsynth.notation.tokens import Source, Token

_KEYWORD = re.compile(r"(\\?[^\W\d][\w.]{0,64})\s*:?=(?!=)")
# Names that a later stage may find to be functions, though none that takes keywords.
_LETTERS_OF_FUNCTIONS = {"B", "Beta", "Phi", "phi", "varphi", "W_-1"}


def mark_keywords(source: Source, tokens: list[Token]) -> list[Token]:
    """Make `name =` one KEYWORD token where it starts an argument of a call."""
    closing_to_opening = {close: start for start, close in partners(tokens).items()}
    result: list[Token] = []
    callers: list[Token | None] = [None]  # for each open bracket, the function before it
    keyword_end = 0
    for index, token in enumerate(tokens):
        if token.start < keyword_end:
            continue
        caller = callers[-1]
        starts_argument = caller is not None and result[-1].type in ("OPEN", "COMMA")
        if token.type == "OPEN":
            callers.append(_caller(source, tokens, index, closing_to_opening))
        elif token.type == "CLOSE":
            callers.pop()
        elif caller and starts_argument and (found := _KEYWORD.match(source.text, token.start)):
            if caller.type == "NAME":
                raise source.error(token.start, not_a_keyword(caller.value, found[1]))
            token, keyword_end = Token("KEYWORD", found[1], *found.span()), found.end()
        result.append(token)
    return result


def _caller(
    source: Source, tokens: list[Token], bracket: int, closing_to_opening: dict[int, int]
) -> Token | None:
    """The function whose arguments this bracket holds, if any."""
    before = bracket - 1
    for _ in ("subscript", "power"):
        script = closing_to_opening.get(before, before)
        if script >= 2 and tokens[script - 1].type in ("POWER", "SUBSCRIPT"):
            before = script - 2
    if before < 0:
        return None
    head = tokens[before]
    if head.type == "FUNCTION":
        return head
    if head.type != "NAME" or source.spaced(tokens[bracket - 1], tokens[bracket]):
        return None
    name = head.value
    may_be_function = name in FUNCTIONS or name in _LETTERS_OF_FUNCTIONS or MARGINAL.fullmatch(name)
    return head if may_be_function else None
