"""The stages from text to expression."""

from collections.abc import Mapping, Sequence

from mpmath.libmp import NoConvergence
from sympy import Expr

from symsynth.core.errors import InputError
from symsynth.notation.building.builder import ClaimContext, ExpressionBuilder
from symsynth.notation.lexing.brackets import resolve_bars
from symsynth.notation.lexing.indicators import resolve_indicators
from symsynth.notation.lexing.keywords import mark_keywords
from symsynth.notation.lexing.layout import close_gaps, strip_layout
from symsynth.notation.lexing.left_side import LeftSide, check_arguments
from symsynth.notation.lexing.operators import mark_indexed, mark_operators
from symsynth.notation.lexing.positive_part import mark_positive_parts
from symsynth.notation.lexing.roles import assign_roles
from symsynth.notation.lexing.scanner import scan
from symsynth.notation.lexing.tex import mark_arguments, mark_differentials, resolve_over
from symsynth.notation.lexing.words import split_words
from symsynth.notation.names import canonical_name
from symsynth.notation.size_limits import MAX_LENGTH
from symsynth.notation.syntax.claims import check_no_relation
from symsynth.notation.syntax.euler import check_capital_e
from symsynth.notation.syntax.support import attach_support, mark_support
from symsynth.notation.syntax.tree import Node, chain, syntax_tree
from symsynth.notation.tokens import Source


def left_side(text: object) -> LeftSide:
    """What a formula says that it is. Empty for anything else."""
    if not (isinstance(text, str) and "=" in text and len(text) <= MAX_LENGTH):
        return LeftSide()
    source = Source(text)
    return strip_layout(source, mark_positive_parts(source, scan(source)))[0]


def parse(
    text: str,
    symbols: Mapping[str, Expr] | None = None,
    variables: Sequence[str] = ("x", "y", "z"),
    claim: ClaimContext | None = None,
) -> Expr:
    """Read plain text or LaTeX. docs/notation.md has the syntax and the limits.

    Each name becomes a positive symbol, unless `symbols` gives another symbol or a value for it.
    There "k[]" is the name of the indexed parameter k. `variables` are the names that may be run
    together in a product, as in `12xy`. With `claim`, a relation in place of a formula is refused.
    """
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is too long: the limit is {MAX_LENGTH:,} characters")
    source = Source(text)
    symbols = {canonical_name(name): value for name, value in (symbols or {}).items()}
    variables = [canonical_name(name) for name in variables]

    left, tokens = strip_layout(source, mark_positive_parts(source, scan(source)))
    if claim:
        check_no_relation(source, tokens)
    tokens = close_gaps(source, mark_support(source, tokens))
    check_arguments(source, left, variables)
    if not tokens:
        raise InputError("the formula is empty")
    declared = {*left.arguments, *left.parameters}
    opening = next((token for token in tokens if token.type != "OPEN"), tokens[0])
    tokens = resolve_over(source, mark_keywords(source, resolve_bars(source, tokens)))
    tokens = resolve_indicators(source, mark_arguments(source, tokens))
    tokens = split_words(source, mark_differentials(source, tokens), variables, declared)
    tokens = mark_operators(mark_indexed(source, tokens, symbols), claim.times if claim else ())
    tokens = assign_roles(source, tokens, variables, symbols, declared)
    tree = syntax_tree(source, tokens)
    check_capital_e(source, tokens, tree, variables)
    _check_equals(source, tree)
    tree = attach_support(source, tree, variables)
    builder = ExpressionBuilder(source, symbols, variables, claim)
    try:
        if claim and opening.type != "INDICATOR":
            return builder.claimed(tree)
        return builder.value(tree)
    except RecursionError:
        raise InputError("the formula is nested too deeply") from None
    except (ArithmeticError, NoConvergence, NotImplementedError, TypeError, ValueError) as error:
        raise InputError(f"the formula cannot be evaluated: {error}") from error


def _check_equals(source: Source, tree: Node) -> None:
    """Outside brackets, `=` defines something; it is not a condition."""
    for item in chain(tree, "commas")[::2]:
        for part in chain(item, "conjunction")[::2]:
            for operator in chain(part, "comparison")[1::2]:
                if operator.value == "==":
                    cause = "give one formula: '=' may only follow a left side such as f(x, y)"
                    raise source.error(operator.start, cause)
