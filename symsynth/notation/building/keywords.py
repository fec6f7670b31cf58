"""Match the arguments of a call, by position and by keyword, to a function's parameters."""

from symsynth.notation.building.functions import Signature
from symsynth.notation.size_limits import Refusal
from symsynth.notation.syntax.tree import Node, kind


def not_a_keyword(function: str, keyword: str, signature: Signature | None = None) -> str:
    """Why `keyword=` is refused in a call, and what to write."""
    if signature and signature.keywords:
        return f"{function} has no keyword '{keyword}': it has {', '.join(signature.keywords)}"
    return (
        f"the keyword '{keyword}' of {function} is not read: leave out an option, give an "
        "argument by position, and write == for a comparison"
    )


def bind(function: str, signature: Signature | None, arguments: list[Node]) -> dict[str, Node]:
    """The arguments by the names of their parameters. Empty if those have no names."""
    names = list(signature.keywords) if signature else []
    bound: dict[str, Node] = {}
    after_keyword = False
    for position, argument in enumerate(arguments):
        if kind(argument) == "keyword":
            keyword, value = argument.children
            if keyword.value not in names:
                raise Refusal(not_a_keyword(function, keyword.value, signature))
            if keyword.value in bound:
                raise Refusal(f"the argument '{keyword.value}' of {function} is given twice")
            bound[keyword.value], after_keyword = value, True
        elif after_keyword:
            raise Refusal(f"give the arguments of {function} that have no keyword first")
        elif position < len(names):
            bound[names[position]] = argument
        elif names:
            raise Refusal(f"{function} takes at most {len(names)} arguments: {', '.join(names)}")
    for name, default in signature.keywords.items() if signature else ():
        if default is None and name not in bound:
            raise Refusal(f"{function} lacks its argument '{name}'")
    return bound
