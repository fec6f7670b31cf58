"""Remove what only arranges a formula on the page, and turn `cases` into Piecewise."""

import re

from symsynth.notation.lexing.left_side import LeftSide, split_left_side
from symsynth.notation.tokens import BEGINS_OPERAND, ENDS_OPERAND, GAPS, Source, Token

_CASES = {"cases", "dcases"}
_LINES = re.compile(
    "equation|displaymath|math|align(ed)?(at)?|eqnarray|multlined?|split|gather(ed)?|array|dmath"
)
_PUNCTUATION = {"COMMA", "PERIOD"}


def strip_layout(source: Source, tokens: list[Token]) -> tuple[LeftSide, list[Token]]:
    """The left side, and the rest with its line breaks and wide spaces."""
    tokens = _without_numbering(_resolve_environments(source, tokens))
    _drop_trailing(tokens)
    return split_left_side(tokens)


def _resolve_environments(source: Source, tokens: list[Token]) -> list[Token]:
    result: list[Token] = []
    environments: list[tuple[Token, bool]] = []
    for index, token in enumerate(tokens):
        in_cases = bool(environments) and environments[-1][1]
        if token.type == "BEGIN":
            environments.append((token, _begin(source, tokens, index, result)))
        elif token.type == "END":
            _end(source, token, environments, result)
        elif in_cases and token.type in ("BREAK", "AMPERSAND") and token.value != "$":
            _drop_trailing(result)
            row = ("CLOSE row", "COMMA ,", "OPEN row")
            result += _spell(token, *(row if token.type == "BREAK" else ["COMMA &"]))
        elif token.type == "AMPERSAND":
            beside = tokens[max(index - 1, 0) : index + 2]
            aligns = environments or any(t.type == "BREAK" or t.value == "==" for t in beside)
            result.append(token.becomes("COLUMN" if aligns else "AND", "&"))
        elif in_cases and token.type == "OTHERWISE":
            result.append(token.becomes("CONSTANT", "True"))
        elif token.type == "TILDE":
            result += _tilde(source, token, result)
        elif token.type != "BLANK" and not (in_cases and _opens_condition(token, result)):
            result.append(token)
    if environments:
        begin = environments[-1][0]
        raise source.error(begin.start, rf"\begin{{{begin.value}}} is never ended")
    return result


def _begin(source: Source, tokens: list[Token], index: int, result: list[Token]) -> bool:
    """Open an environment in `result`. True if it holds cases."""
    token, is_braced = tokens[index], _is_braced_array(tokens, index)
    if is_braced:
        result.pop()
    if is_braced or token.value in _CASES:
        result += _spell(token, "FUNCTION Piecewise", "OPEN cases", "OPEN row")
        return True
    if not _LINES.fullmatch(token.value):
        raise source.error(token.start, f"the {token.value} environment is not supported")
    return False


def _end(
    source: Source, token: Token, environments: list[tuple[Token, bool]], result: list[Token]
) -> None:
    """Close the innermost environment in `result`."""
    if not environments or environments[-1][0].value != token.value:
        raise source.error(token.start, rf"\end{{{token.value}}} has no matching \begin")
    _, has_cases = environments.pop()
    if not has_cases:
        return
    _drop_trailing(result)
    if result[-1].value == "row":  # the last row ended with a line break
        result.pop()
        _drop_trailing(result)
    else:
        result += _spell(token, "CLOSE row")
    result += _spell(token, "CLOSE cases")


def _tilde(source: Source, token: Token, before: list[Token]) -> list[Token]:
    """In LaTeX a tilde is a space, unless it stands where only a negation could."""
    in_a_product = before and before[-1].type in ENDS_OPERAND | {"SIGN", "TIMES", "FUNCTION"}
    negates = source.text.startswith("(", token.end) and not in_a_product
    return [token.becomes("NOT", "not")] if negates or not source.is_latex else []


def _opens_condition(token: Token, before: list[Token]) -> bool:
    """Whether it only leads from the & to a condition."""
    return (token.type in ("IF", "QUAD") or token.value == "$") and before[-1].value == "&"


def _is_braced_array(tokens: list[Token], index: int) -> bool:
    r"""Whether this is \left\{ \begin{array} ... \end{array} \right., the long form of cases."""
    if tokens[index].value != "array" or index == 0:
        return False
    if (tokens[index - 1].type, tokens[index - 1].value) != ("OPEN", r"\{"):
        return False
    depth = 0
    for position in range(index, len(tokens) - 1):
        depth += (tokens[position].type == "BEGIN") - (tokens[position].type == "END")
        if depth == 0:
            return tokens[position + 1].type == "BLANK"
    return False


def _spell(origin: Token, *tokens: str) -> list[Token]:
    return [origin.becomes(*token.split()) for token in tokens]


def _drop_trailing(tokens: list[Token]) -> None:
    while tokens and tokens[-1].type in GAPS | _PUNCTUATION:
        tokens.pop()


def _without_numbering(tokens: list[Token]) -> list[Token]:
    """Drop an equation number: (19) at the end of a line, after a wide space or a closing $."""
    result: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        result.append(token)
        if following is None or following.type == "BREAK":
            types = [t.type for t in result[-4:]]
            set_apart = len(result) > 4 and (types[0] == "QUAD" or result[-4].value == "$")
            if set_apart and types[1:] == ["OPEN", "NUMBER", "CLOSE"] and token.value == "(":
                del result[-3:]
    return result


def close_gaps(source: Source, tokens: list[Token]) -> list[Token]:
    """Drop line breaks and wide spaces, unless two separate formulas might then multiply."""
    result: list[Token] = []
    gap = None
    compared = [False]  # at each bracket depth, whether a comparison is under way
    for token in tokens:
        if token.type in GAPS:
            gap = gap or token
            continue
        begins = token.type in BEGINS_OPERAND or (token.type == "SIGN" and compared[-1])
        if gap and result and result[-1].type in ENDS_OPERAND and begins:
            raise source.error(
                gap.start,
                r"a line break, column or wide space separates two formulas: join them with + or "
                r"\cdot, and put a comma before a condition",
            )
        if token.type == "OPEN":
            compared.append(False)
        elif token.type == "CLOSE" and len(compared) > 1:
            compared.pop()
        elif token.type == "RELATION":
            compared[-1] = True
        gap = None
        result.append(token)
    return result
