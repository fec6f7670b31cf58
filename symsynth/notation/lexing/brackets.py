"""Pair the brackets, and tell |x| from `or`."""

from symsynth.notation.size_limits import MAX_BRACKETS
from symsynth.notation.tokens import ENDS_OPERAND, Source, Token

LOGICAL = {"RELATION", "AND", "OR", "NOT"}


def resolve_bars(source: Source, tokens: list[Token]) -> list[Token]:
    """Make each bare bar OPEN, CLOSE or OR, and check that all brackets pair up."""
    brackets = _Brackets(source, tokens)
    for index in range(len(tokens)):
        brackets.read(index)
    if brackets.opened:
        opening = brackets.opened[-1]
        text = source.quote(opening.start, opening.end)
        raise source.error(opening.start, f"syntax error: the bracket '{text}' is never closed")
    return brackets.result


class _Brackets:
    """The tokens so far, and the brackets among them that are still open."""

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source, self.tokens = source, tokens
        self.result: list[Token] = []
        self.opened: list[Token] = []
        # The depths at which a pair of bars has closed.
        self.bar_levels: set[int] = set()
        # Where the brackets start that may be half-open.
        self.intervals: set[int] = set()

    def read(self, index: int) -> None:
        token, result = self.tokens[index], self.result
        if token.type == "BAR":
            if result and result[-1].type == "OR" and _is_double(self.source, result[-1]):
                result[-1].end = token.end
                return
            token = self.bar(index)
        if token.type == "OPEN":
            self.open(token)
        elif token.type == "CLOSE":
            self.close(token)
        result.append(token)

    def bar(self, index: int) -> Token:
        token, opened = self.tokens[index], self.opened
        if not (self.result and self.result[-1].type in ENDS_OPERAND):
            return token.becomes("OPEN", "|")
        if opened and opened[-1].value == "|":
            self.bar_levels.add(len(opened) - 1)
            return token.becomes("CLOSE", "|")
        if not _encloses_value(self.tokens, index):
            return token.becomes("OR", "or")
        if len(opened) in self.bar_levels and self.tokens[index + 1].type == "SIGN":
            raise self.source.error(
                token.start, "these bars are ambiguous, nested or side by side: write Abs(...)"
            )
        return token.becomes("OPEN", "|")

    def open(self, token: Token) -> None:
        if token.value in ("(", "[") and _expects_set(self.result, self.intervals):
            self.intervals.add(token.start)
        self.opened.append(token)
        if len(self.opened) > MAX_BRACKETS:
            raise self.source.error(
                token.start, f"brackets are nested too deeply: the limit is {MAX_BRACKETS}"
            )

    def close(self, token: Token) -> None:
        self.bar_levels.discard(len(self.opened))
        opening = self.opened.pop() if self.opened else None
        if opening and opening.start in self.intervals and token.value in ("(", "["):
            self.intervals.add(token.start)
        elif not opening or opening.value != token.value:
            text = self.source.quote(token.start, token.end)
            raise self.source.error(token.start, f"syntax error: '{text}' closes no such bracket")


def partners(tokens: list[Token]) -> dict[int, int]:
    """The index of the CLOSE that belongs to each OPEN."""
    pairs, opened = {}, []
    for index, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(index)
        elif token.type == "CLOSE":
            pairs[opened.pop()] = index
    return pairs


def _expects_set(before: list[Token], intervals: set[int]) -> bool:
    r"""Whether this follows \in, the subscript mark of an indicator, or an interval times."""
    match [(token.type, token.value) for token in before[-2:]]:
        case [*_, ("RELATION", "∈")] | [("INDICATOR", "_"), ("OPEN", "{")]:
            return True
        case [("CLOSE", _), ("TIMES", "*")]:
            return before[-2].start in intervals
    return False


def _is_double(source: Source, first: Token) -> bool:
    return source.text[first.start : first.end + 2] in ("|| ", "||(")


def _encloses_value(tokens: list[Token], start: int) -> bool:
    """Whether a second bar follows at this depth, with something other than a condition between."""
    depth = 0
    for index in range(start + 1, len(tokens)):
        kind = tokens[index].type
        depth += (kind == "OPEN") - (kind == "CLOSE")
        if depth < 0 or kind in LOGICAL or tokens[index].value in ("Eq", "Ne"):
            return False
        if kind == "BAR" and depth == 0:
            return index > start + 1
    return False
