"""TeX's own ways to mark an argument: one bare token, [n] for a root, dx after an integrand."""

import re

from symsynth.notation.lexing.brackets import partners
from symsynth.notation.names import GREEK
from symsynth.notation.tokens import ENDS_OPERAND, Source, Style, Token

_D = r"\s*\{\s*(?:d|\\mathrm\{d\})"
_DERIVATIVE = re.compile(rf"{_D}(?:\^\{{?\d\}}?)?\s*[A-Za-z]{{0,2}}\s*\}}{_D}\s*[\\A-Za-z]")
_NO_DERIVATIVES = "derivatives are not supported: write the result"


def mark_arguments(source: Source, tokens: list[Token]) -> list[Token]:
    r"""Put braces round bare arguments (\frac12), and make the index of a root a subscript."""
    result: list[Token] = []
    pending = tokens[::-1]
    owed = [0]  # at each bracket depth, the arguments that a command still waits for
    while pending:
        token = pending.pop()
        if owed[-1] and token.value == "[" and result[-1].value == "sqrt":
            result.append(token.becomes("SUBSCRIPT", "_"))
        elif owed[-1] and token.type in ("NUMBER", "NAME", "CONSTANT"):
            first, *rest = _first_character(source, token, result[-1])
            pending += [*rest, first.becomes("CLOSE", "{"), first, first.becomes("OPEN", "{")]
            continue
        elif owed[-1]:
            owed[-1] -= 1
        if token.type == "OPEN":
            owed.append(0)
        elif token.type == "CLOSE":
            owed.pop()
        elif count := _arguments_of(source, token):
            owed[-1] = count
        elif token.type == "POWER" and pending and source.is_latex:
            _check_bare_exponent(source, token, pending[-1])
        result.append(token)
    return result


def _arguments_of(source: Source, token: Token) -> int:
    """How many arguments TeX takes after this command."""
    if token.type == "FRACTION":
        if _DERIVATIVE.match(source.text, token.end):
            raise source.error(token.start, _NO_DERIVATIVES)
        return 2
    return 1 if token.type == "FUNCTION" and source.text.startswith(r"\sqrt", token.start) else 0


def _first_character(source: Source, token: Token, previous: Token) -> list[Token]:
    whole = token.type == "CONSTANT" or token.style is not Style.WORD or token.value in GREEK
    if whole or len(token.value) == 1 or token.value[1] == "_":
        return [token]
    first, rest = token.value[0], token.value[1:]
    if token.type == "NUMBER" and (previous.value == "sqrt" or not token.value.isdigit()):
        raise source.ambiguous(token.start, token.end, f"{{{token.value}}}", f"{{{first}}} {rest}")
    if token.type == "NAME" and not rest[0].isalpha():
        return [token]
    middle = token.start + 1
    return [
        Token(token.type, first, token.start, middle),
        Token(token.type, rest, middle, token.end),
    ]


def _check_bare_exponent(source: Source, caret: Token, exponent: Token) -> None:
    """TeX raises only the 2 of x^23, which is rarely what the writer meant."""
    digits = exponent.value
    if (
        exponent.type == "NUMBER"
        and len(digits.rstrip(".")) > 1
        and source.text[caret.start] == "^"
    ):
        one, other = f"^{{{digits}}}", rf"^{{{digits[0]}}} \cdot {digits[1:]}"
        raise source.ambiguous(caret.start, exponent.end, one, other)


def resolve_over(source: Source, tokens: list[Token]) -> list[Token]:
    r"""Make {a \over b} into {\frac{a}{b}}, and \choose into \binom."""
    pairs = partners(tokens)
    spelled = [[token] for token in tokens]
    opened: list[int] = []
    for index, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(index)
        elif token.type == "CLOSE":
            opened.pop()
        elif token.type == "OVER":
            if not opened or tokens[opened[-1]].value != "{" or len(spelled[opened[-1]]) > 1:
                raise source.error(token.start, r"put braces round each fraction: {a \over b}")
            start, end = tokens[opened[-1]], tokens[pairs[opened[-1]]]
            top, bottom = source.text[start.end : token.start], source.text[token.end : end.start]
            if _DERIVATIVE.match(f"{{{top}}}{{{bottom}}}"):
                raise source.error(token.start, _NO_DERIVATIVES)
            spelled[opened[-1]] += [start.becomes("FRACTION", token.value), start]
            spelled[index] = [token.becomes("CLOSE", "{"), token.becomes("OPEN", "{")]
            spelled[pairs[opened[-1]]].append(end)
    return [token for group in spelled for token in group]


def mark_differentials(source: Source, tokens: list[Token]) -> list[Token]:
    """Make dx a DIFFERENTIAL where it ends an integral; elsewhere it is d times x."""
    result: list[Token] = []
    unfinished: list[list[Token]] = [[]]  # the integral signs at each bracket depth
    index = 0
    while index < len(tokens):
        token, width = tokens[index], 1
        if token.type == "INTEGRAL":
            unfinished[-1].append(token)
            if index + 1 == len(tokens) or tokens[index + 1].type not in ("SUBSCRIPT", "POWER"):
                raise source.error(token.start, "an integral needs both of its limits")
        elif token.type == "OPEN":
            unfinished.append([])
        elif token.type == "CLOSE":
            _check_finished(source, unfinished.pop())
        elif unfinished[-1] or (result and result[-1].type == "DIFFERENTIAL"):
            variable, width = _differential(tokens[index : index + 3])
            if variable and not unfinished[-1]:
                raise source.error(token.start, f"d{variable} belongs to no integral sign")
            if variable:
                unfinished[-1].pop()
                token = Token("DIFFERENTIAL", variable, token.start, tokens[index + width - 1].end)
        elif result and _is_stray_differential(source, result[-1], tokens[index : index + 3]):
            one, other = "the density without it", "d*... for a parameter d"
            raise source.ambiguous(token.start, tokens[index : index + 2][-1].end, one, other)
        result.append(token)
        index += width
    _check_finished(source, unfinished[-1])
    return result


def _differential(ahead: list[Token]) -> tuple[str, int]:
    """The variable of the differential that starts here, if any, and the tokens it takes."""
    types = [token.type for token in ahead] + ["", ""]
    if types[0] != "NAME":
        return "", 1
    if re.fullmatch(r"d[A-Za-z][0-9]*(_.*)?", ahead[0].value) and types[1] != "POWER":
        return ahead[0].value[1:], 1
    if ahead[0].value == "d" and types[1] == "NAME" and types[2] != "POWER":
        return ahead[1].value, 2
    return "", 1


def _is_stray_differential(source: Source, previous: Token, ahead: list[Token]) -> bool:
    r"""Whether this is the dx of a measure, e^{-x}\,dx, rather than d times x."""
    variable, width = _differential(ahead)
    if not variable or previous.type not in ENDS_OPERAND:
        return False
    if width == 2:
        return ahead[0].style is Style.UPRIGHT
    gap = source.text[previous.end : ahead[0].start]
    closes = len(ahead) == 1 or ahead[1].type == "COMMA" or bool(_differential(ahead[1:])[0])
    return closes and (previous.type == "CLOSE" or "\\" in gap)


def _check_finished(source: Source, integrals: list[Token]) -> None:
    if integrals:
        raise source.error(integrals[-1].start, "this integral lacks a differential such as dx")
