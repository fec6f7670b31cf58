"""What the commands share: exit statuses, options that describe a law, and output."""

import argparse
import codecs
import json
import sys
from typing import Any

import mpmath

from symsynth.derivation.entry import derive
from symsynth.derivation.problem import TIME_LIMIT
from symsynth.derivation.result import Derivation
from symsynth.errors import InputError

DONE, FAILED, BAD_INPUT, UNDECIDED = 0, 1, 2, 3

Commands = Any  # what `add_subparsers` returns has no public name

_SPELLED_OUT = {"τ": "tau", "∞": "inf", "≤": "<=", "≥": ">=", "×": "x", "α": "alpha"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """For terminals and pipes whose encoding has no Greek."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    return "".join(_SPELLED_OUT.get(c) or ascii(c)[1:-1] for c in missing), error.end


codecs.register_error("symsynth", _spell_out)


class Parser(argparse.ArgumentParser):
    def _parse_optional(self, arg_string: str) -> Any:
        """A formula such as -log(x)*exp(-y) is no option."""
        if arg_string[:2] != "--" and arg_string not in self._option_string_actions:
            return None
        return super()._parse_optional(arg_string)


def add_law_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "law", metavar="LAW", help="the joint density, as plain text or LaTeX; - is standard input"
    )
    group = parser.add_argument_group("the law")
    group.add_argument("--survival", action="store_true", help="LAW is P(x_1 > x, x_2 > y, ...)")
    group.add_argument(
        "--then",
        metavar="MARGINAL",
        action="append",
        default=[],
        help="a further, independent algorithm; LAW is then the first one's density",
    )
    group.add_argument("--restart", action="store_true", help="LAW is of one algorithm, restarted")
    group.add_argument("--overhead", metavar="TIME", default=0, help="of each switch or restart")
    group.add_argument("--normalize", "--normalise", action="store_true", help="divide by the mass")
    group.add_argument(
        "--variables", metavar="U,V", help="the run times in order (default: x,y[,z])"
    )
    group.add_argument(
        "--real", metavar="NAME", action="append", default=[], help="a parameter of any sign"
    )
    group.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="a parameter's value"
    )
    group.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=float,
        default=TIME_LIMIT,
        help="for SymPy's general integrator (default: %(default)g)",
    )


def derivation_of(options: argparse.Namespace) -> Derivation:
    law: Any = read_text(options.law)
    law = [law, *options.then] if options.then else law
    return derive(
        None if options.survival else law,
        survival=law if options.survival else None,
        overhead=options.overhead,
        restart=options.restart,
        variables=options.variables,
        normalize=options.normalize,
        real=",".join(options.real),
        values=dict(map(assignment, options.set)),
        time_limit=options.time_limit,
    )


def read_text(argument: str) -> str:
    """The argument, or standard input for `-`."""
    if argument != "-":
        return argument
    try:
        return sys.stdin.buffer.read(10**7).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("standard input is not UTF-8 text") from None


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value


def digits_of(number: mpmath.mpf | None, digits: int) -> str | None:
    """Numbers go into JSON as text, which keeps every digit and has a way to say inf."""
    return None if number is None else mpmath.nstr(number, digits).removeprefix("+")


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
