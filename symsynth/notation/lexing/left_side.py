"""The left side of a formula, such as `f(x; a) =`, which names a function and its arguments."""

import re
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from symsynth.notation.names import TIMEOUT
from symsynth.notation.tokens import GAPS, Source, Token


class Kind(Enum):
    DENSITY = "density"
    SURVIVAL = "survival function"
    DISTRIBUTION = "distribution function"
    HAZARD = "hazard function"
    CUMULATIVE_HAZARD = "cumulative hazard function"
    MEAN = "mean"


class LeftSide(NamedTuple):
    """`arguments` come before any semicolon or bar, and `parameters` after it."""

    # What its name may stand for, the likeliest first.
    kinds: tuple[Kind, ...] = ()
    arguments: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    # Whether it is a probability, as P(T > t, U > u) is, whose arguments are all times.
    is_chance: bool = False


_NAMES = {
    "[fgpq][0-9]*|pdf|PDF|density|rho|psi": (Kind.DENSITY,),
    "h[0-9]*": (Kind.DENSITY, Kind.HAZARD),
    "[SR][0-9]*|Fbar|sf|survival|reliability": (Kind.SURVIVAL,),
    "F[0-9]*|cdf|CDF": (Kind.DISTRIBUTION,),
    "lambda|r|hazard": (Kind.HAZARD,),
    "H|Lambda": (Kind.CUMULATIVE_HAZARD,),
    "ET|T": (Kind.MEAN,),
}
# These letters are parameters unless they have arguments.
_NEED_ARGUMENTS = {"q", "rho", "psi", "R", "lambda", "r", "H", "Lambda"}
# Over the shape of the tokens, in which n is a name.
_CALL = re.compile(r"(nn?)(?:\((n(?:,n)*)(?:[;|](n(?:,n)*))?\))?")
_CHANCE = re.compile(r"n\(n[<>]n(?:,n[<>]n)*\)")
_MEAN = re.compile(r"n\(n(\(n(,n)*\))?\)(\(n(,n)*\))?")
_SHAPES = {"NAME": "n", "FUNCTION": "n", "OPEN": "(", "CLOSE": ")", "AND": ","}


def split_left_side(tokens: list[Token]) -> tuple[LeftSide, list[Token]]:
    """The left side and the rest. There may be several, as in `S(t) = P(T > t) = ...`."""
    equals = next((i for i, token in enumerate(tokens) if token.value == "=="), 0)
    left = _read([t for t in tokens[:equals] if t.value != "{" and t.type not in GAPS])
    if left is None:
        return LeftSide(), tokens
    more, rest = split_left_side(tokens[equals + 1 :])
    # In `f(x) = p = 1/2` the p is no second left side.
    if more.arguments:
        return more._replace(parameters=left.parameters or more.parameters), rest
    return left, tokens[equals + 1 :]


def _read(tokens: list[Token]) -> LeftSide | None:
    shape = "".join(_SHAPES.get(token.type) or token.value[0] for token in tokens)
    names = [token.value for token in tokens if token.type in ("NAME", "FUNCTION")]
    if _CHANCE.fullmatch(shape) and names[0] in ("P", "Pr"):
        return _chance(names[1:], re.findall("[<>]", shape))
    if _MEAN.fullmatch(shape) and names[0] == "E" and names[1].partition("_")[0] == "T":
        return LeftSide((Kind.MEAN,), tuple(names[2:]))
    if not (call := _CALL.fullmatch(shape)):
        return None
    first, count = len(call[1]), (call[2] or "").count("n")
    head = "".join(names[:first]).partition("_")[0]
    kinds = next((kinds for pattern, kinds in _NAMES.items() if re.fullmatch(pattern, head)), None)
    if kinds is None or (head in _NEED_ARGUMENTS and not count):
        return None
    return LeftSide(kinds, tuple(names[first : first + count]), tuple(names[first + count :]))


def _chance(names: list[str], signs: list[str]) -> LeftSide | None:
    """P(T > t, U > u) or P(T < t). In P(t < T) the capital shows which name is the run time."""
    arguments, kinds = [], set()
    for random, sign, bound in zip(names[::2], signs, names[1::2], strict=True):
        is_mirrored = random[0].islower() and bound[0].isupper()
        arguments.append(random if is_mirrored else bound)
        is_beyond = sign == ("<" if is_mirrored else ">")
        kinds.add(Kind.SURVIVAL if is_beyond else Kind.DISTRIBUTION)
    return LeftSide(tuple(kinds), tuple(arguments), is_chance=True) if len(kinds) == 1 else None


def check_arguments(source: Source, left: LeftSide, variables: Sequence[str]) -> None:
    """They are timeouts, or the variables in order. Parameters may follow."""
    if not left.arguments or TIMEOUT.fullmatch(left.arguments[0]):
        return
    if len(set(left.arguments)) < len(left.arguments):
        raise source.error(0, "the left side has an argument twice: give each run time its own")
    own = [name for name in left.arguments if name in variables]
    in_order = own == list(variables[: len(own)]) or len(own) == 1
    if not (own and in_order and own == list(left.arguments[: len(own)])):
        raise source.error(
            0,
            f"the left side is a function of {', '.join(left.arguments)}, but the variables are "
            f"{', '.join(variables)}, in that order, and a timeout is tau",
        )
