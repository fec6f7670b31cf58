"""A claim is a formula. A relation in its place would be read as the number 1 or 0."""

from symsynth.notation.tokens import Source, Token

NOT_A_FORMULA = (
    "inequalities, approximations and other conditions are not checked: give the formula or the "
    r"number alone, with any range after a comma, and write \mathbb{1}(...) for a 0/1 value"
)


def check_no_relation(source: Source, tokens: list[Token]) -> None:
    """Refuse a relation between the two sides of a claim, before either side is read."""
    depth = 0
    for token in _without_outer_brackets(tokens):
        depth += (token.type == "OPEN") - (token.type == "CLOSE")
        if token.type == "ROUGHLY":
            raise source.error(token.start, NOT_A_FORMULA)
        if depth > 0:
            continue
        # What follows these may be a range, or the condition of an expectation.
        if token.type in ("COMMA", "IF", "QUAD", "BAR"):
            return
        if token.type == "RELATION" and token.value != "==":
            raise source.error(token.start, NOT_A_FORMULA)


def _without_outer_brackets(tokens: list[Token]) -> list[Token]:
    depth = 0
    for token in tokens[:-1]:
        depth += (token.type == "OPEN") - (token.type == "CLOSE")
        if depth <= 0:
            return tokens
    return tokens[1:-1] if tokens and tokens[-1].type == "CLOSE" else tokens
