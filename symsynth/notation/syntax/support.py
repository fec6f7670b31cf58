"""A formula with its support after it: `4xy for 0 < x < 1`, `2x, 0 < x < 1`."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lark import Tree

from symsynth.notation.lexing.left_side import split_left_side
from symsynth.notation.names import TIMEOUT
from symsynth.notation.syntax.tree import (
    CONDITIONS,
    Node,
    chain,
    first,
    kind,
    last,
    names_in,
    unwrap,
)
from symsynth.notation.tokens import BEGINS_OPERAND, ENDS_OPERAND, Source, Token

_SEPARATORS = {"COMMA", "IF", "QUAD"}
_FILLERS = _SEPARATORS | {"BREAK", "COLUMN"}


def mark_support(source: Source, tokens: list[Token]) -> list[Token]:
    """Make a `for` or wide space before the first condition a COMMA whose value is "if"."""
    outer = list(_outermost(tokens))
    relation = next((i for i in outer if tokens[i].type == "RELATION"), len(tokens))
    marks = [i for i in outer if i < relation and tokens[i].type in _SEPARATORS]
    strong = [i for i in marks if tokens[i].type != "QUAD"]
    if not strong and relation == len(tokens):
        return tokens
    if not strong and not (marks and _parts_operands(tokens, marks[-1])):
        _check_unseparated(source, tokens, [i for i in outer if i < relation])
        return tokens
    start = end = strong[0] if strong else marks[-1]
    while start > 0 and tokens[start - 1].type in _FILLERS:
        start -= 1
    while end < len(tokens) and tokens[end].type in _FILLERS:
        end += 1
    types = [token.type for token in tokens[start:end]]
    if types.count("COMMA") > 1:
        return tokens
    if not strong and tokens[end].type == "SIGN":
        one, other = "a comma before a support", "brackets round a condition"
        raise source.ambiguous(tokens[start].start, tokens[relation].end, one, other)
    mark = tokens[start].becomes("COMMA", "if" if {"IF", "QUAD"} & set(types) else ",")
    return [*tokens[:start], mark, *_one_comma_each(source, _without_zero_elsewhere(tokens[end:]))]


def _one_comma_each(source: Source, tokens: list[Token]) -> list[Token]:
    """Later conditions may begin with `where` or `and for`."""
    result: list[Token] = []
    for token in tokens:
        is_set_apart = bool(result) and result[-1].type in _FILLERS | {"AND"}
        if token.type == "IF" and (is_set_apart or source.text.startswith("where", token.start)):
            while result and result[-1].type in _FILLERS | {"AND"}:
                result.pop()
            token = token.becomes("COMMA", ",")
        result.append(token)
    return result


def _outermost(tokens: list[Token]) -> Iterator[int]:
    """The indices of the outermost brackets and of all that lies outside them."""
    depth = 0
    for index, token in enumerate(tokens):
        depth -= token.type == "CLOSE"
        if depth == 0:
            yield index
        depth += token.type == "OPEN"


def _parts_operands(tokens: list[Token], gap: int) -> bool:
    before = next((t.type for t in reversed(tokens[:gap]) if t.type not in _FILLERS), "")
    after = next(t.type for t in tokens[gap:] if t.type not in _FILLERS)
    return before in ENDS_OPERAND | {"BAR"} and after in BEGINS_OPERAND | {"SIGN", "BAR"}


def _check_unseparated(source: Source, tokens: list[Token], indices: list[int]) -> None:
    """`e^(-x) x > 0` is more likely a density and its support than a bound on a product."""
    for left, right in pairwise(tokens[index] for index in indices):
        multiplies = left.type in ENDS_OPERAND and right.type in BEGINS_OPERAND
        if multiplies and source.spaced(left, right):
            one, other = "a comma before a support", "brackets round a condition"
            raise source.ambiguous(tokens[0].start, tokens[-1].end, one, other)


def _without_zero_elsewhere(tokens: list[Token]) -> list[Token]:
    """Drop a closing `, 0 otherwise` or `, f(x) = 0 otherwise`, which a support implies."""
    joints = [i for i in _outermost(tokens) if tokens[i].type in ("COMMA", "AND")]
    if joints and tokens[-1].type == "OTHERWISE":
        tokens = [*tokens[: joints[-1] + 1], *split_left_side(tokens[joints[-1] + 1 :])[1]]
    solid = [i for i, token in enumerate(tokens) if token.type not in _FILLERS | {"AND"}][-3:]
    if len(solid) == 3 and solid[1] > solid[0] + 1:
        zero, word = tokens[solid[1]], tokens[solid[2]]
        if (zero.type, zero.value, word.type) == ("NUMBER", "0", "OTHERWISE"):
            return tokens[: solid[0] + 1]
    return tokens


def attach_support(source: Source, tree: Node, variables: Sequence[str]) -> Node:
    """Make the whole text a `support` where its first comma follows a value."""
    items = chain(tree, "commas")
    if len(items) == 1:
        return tree
    value, comma, following = items[:3]
    if comma.value == ",":
        if kind(unwrap(value)) in CONDITIONS:
            return tree
        start, end = last(value), first(following)
        if start.type == end.type == "NUMBER" and start.end + 1 == end.start:
            raise source.error(
                comma.start, "write decimals with a point, and a space after any other comma"
            )
        if _may_be_listed(value, following, variables):
            if sum(kind(item) != "NAME" for item in items[::2]) == 1:
                return tree
            one, other = f"{value.value} for ... to give a support", "brackets round a condition"
            raise source.ambiguous(value.start, last(tree).end, one, other)
    return Tree("support", items)


def _may_be_listed(value: Node, following: Node, variables: Sequence[str]) -> bool:
    """Whether the text starts as `x, y > 0` does. In `k, x < 1` the k is a density."""
    if kind(value) != "NAME" or value.value in names_in(following):
        return False
    name = chain(chain(following, "conjunction")[0], "comparison")[0]
    if kind(name) != "NAME" or TIMEOUT.fullmatch(name.value):
        return False
    return value.value in variables or name.value not in variables
