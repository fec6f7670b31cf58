"""Refuse a call or a power that another system, or the printed page, reads in another way."""

from collections.abc import Sequence

from symsynth.notation.names import TIMEOUT
from symsynth.notation.syntax.tree import Node, chain, first, kind, last, names_in, unwrap
from symsynth.notation.tokens import Source

# Systems disagree on the order of these two arguments. For each name: where we take the order or
# the base to stand, and spellings for our order and for the other that leave no doubt.
_CONTESTED = {
    "gammainc": (0, "special.gammainc({0}, {1})", "special.gammainc({1}, {0})"),  # MATLAB
    "Log": (0, "log({1}, {0})", "log({0}, {1})"),  # any system but Mathematica
    "besselI": (1, "besseli({1}, {0})", "besseli({0}, {1})"),  # MuPAD
    "besselJ": (1, "besselj({1}, {0})", "besselj({0}, {1})"),
    "besselK": (1, "besselk({1}, {0})", "besselk({0}, {1})"),
}
# NumPy's take one array, and then an axis.
_REDUCTIONS = {"numpy.max": "Max", "numpy.min": "Min"}


def check_call(source: Source, call: Node, variables: Sequence[str]) -> None:
    """Check `gammainc(x, 2)`, `np.max(x, 1)` and `log[2](x)`."""
    head, operand = call.children[0], call.children[-1]
    if kind(operand) != "group":
        return
    name, (opening, inside, closing) = head.value, operand.children
    arguments = chain(inside, "commas")[::2]
    if name in _REDUCTIONS and len(arguments) > 1:
        remedy = f"write {_REDUCTIONS[name]}(a, b)"
        raise source.error(head.start, f"the second argument of {name} is an axis: {remedy}")
    if any(kind(argument) == "keyword" for argument in arguments):
        return
    timed = [_holds_time(argument, variables) for argument in arguments]
    quoted = [_quote(source, argument) for argument in arguments]
    if name in _CONTESTED and len(arguments) == 2 and opening.value == "(":
        order, ours, theirs = _CONTESTED[name]
        if timed[order] and not timed[1 - order]:
            readings = ours.format(*quoted), theirs.format(*quoted)
            raise source.ambiguous(head.start, closing.end, *readings)
    is_maple_base = name == "log" and opening.value == "[" and kind(inside) in ("NUMBER", "NAME")
    if is_maple_base and not timed[0] and source.text.startswith("(", closing.end):
        readings = f"log(..., {quoted[0]}) for that base", f"log({quoted[0]})*(...)"
        raise source.ambiguous(head.start, closing.end + 1, *readings)


def check_braces(source: Source, node: Node) -> None:
    r"""Check a power or a factorial after braces, which TeX does not print: \exp{-x}^2."""
    base = node.children[0]
    is_call = kind(base) == "call" and base.children[0].value != "sqrt"
    braced = base.children[-1] if is_call else base
    if not (source.is_latex and _is_braced(braced)):
        return
    inside = braced
    while _is_braced(inside):
        inside = inside.children[1]
    if is_call:
        is_clear = inside is not unwrap(inside)  # a bracket is printed
    elif kind(inside) == "signed" or source.has_tex_markup:
        is_bare_call = kind(inside) == "call" and inside.children[0].type == "PREFIX"
        is_clear = not (is_bare_call or kind(inside) in ("sum", "product", "run", "signed"))
    else:
        is_clear = True  # in (1+x)^{-1} {1+y}^{-2} braces are as likely typed brackets
    if not is_clear:
        function = source.quote(first(base).start, first(braced).start)
        body, script = _quote(source, inside), source.quote(last(base).end, last(node).end)
        readings = f"({function}({body})){script}", f"{function}({body}{script})"
        if not is_call:
            readings = f"({body}){script}", f"{body}{script}"
        raise source.ambiguous(first(node).start, last(node).end, *readings)


def _is_braced(node: Node) -> bool:
    return kind(node) == "group" and node.children[0].value == "{"


def _holds_time(node: Node, variables: Sequence[str]) -> bool:
    return any(name in (*variables, "t") or TIMEOUT.fullmatch(name) for name in names_in(node))


def _quote(source: Source, node: Node) -> str:
    return source.quote(first(node).start, last(node).end)
