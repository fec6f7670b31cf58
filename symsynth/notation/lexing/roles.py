"""Give each name its role: function, constant or symbol. `x(1-x)` is a product, `f(x)` is not."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from symsynth.core.errors import InputError
from symsynth.notation.building.functions import FUNCTIONS, MARGINAL, OPERATOR_NAMES
from symsynth.notation.building.other_systems import ALIASES
from symsynth.notation.lexing.brackets import LOGICAL, partners
from symsynth.notation.lexing.words import is_variable
from symsynth.notation.names import is_letter
from symsynth.notation.tokens import Source, Style, Token

_BESSEL = re.compile(r"([IK])_([0-9]+)")
_BESSEL_OF_A_NAME = re.compile(r"([IK])_([A-Za-z]+)")
_LOWER_LAMBERT = "W_-1"
_NORMAL = {"Phi": "norm.cdf", "phi": "norm.pdf", "varphi": "norm.pdf"}
# Letters that commonly denote a function, with what to write for it.
_CUSTOMARY = {
    "H|u|theta|Theta": "Heaviside(...)",
    "Phi|phi|varphi|Psi|delta|psi|zeta|F|J_.*": "the function's formula",
    "E": "the expectation's value",
    "W|W_[0+]": "LambertW(...)",
    "W_-": "LambertW(..., -1)",
    "E_.*": "expint(n, ...)",
    "I_.*": "besseli(n, ...)",
    "K_.*": "besselk(n, ...)",
    "[fgh][0-9]*(_.*)?": "a marginal density of a bare variable, such as f(x)",
}


def assign_roles(
    source: Source,
    tokens: list[Token],
    variables: Sequence[str],
    mapped: Collection[str],
    declared: set[str],
) -> list[Token]:
    roles = _Roles(source, tokens, variables, mapped)
    roles.parameters |= declared
    return roles.assign()


class _Call(NamedTuple):
    """A name with a bracket after it, which may be a function or a factor."""

    token: Token
    # The positions of the name and of the bracket, and the tokens directly inside that.
    at: int
    start: int
    inside: list[Token]
    is_spaced: bool
    # Whether the name also stands somewhere with no bracket.
    is_parameter: bool

    @property
    def types(self) -> set[str]:
        return {token.type for token in self.inside}


class _Roles:
    def __init__(
        self, source: Source, tokens: list[Token], variables: Sequence[str], mapped: Collection[str]
    ) -> None:
        self.source = source
        self.tokens = [*tokens, Token("$END", "", len(source.text), len(source.text))]
        self.variables = variables
        self.declares_e = "E" in mapped or any(
            token.value == "E" and token.style is Style.ITALIC for token in tokens
        )
        self.mapped = mapped
        self.partners = partners(tokens)
        # Names seen with no bracket after them are certainly parameters.
        self.parameters = {
            token.value
            for index, token in enumerate(tokens)
            if token.type == "NAME" and self.bracket_after(index) is None
        }

    def assign(self) -> list[Token]:
        result = []
        for index, token in enumerate(self.tokens[:-1]):
            if token.type == "FUNCTION":
                if token.value not in {*FUNCTIONS, *ALIASES, "E", "P"}:
                    raise self.unknown_function(token)
                if self.tokens[self.past_scripts(index)].type != "OPEN":
                    token = token.becomes("PREFIX", token.value)
            elif token.type == "NAME":
                if function := self.function_at(index):
                    if order := _BESSEL.fullmatch(function) or _BESSEL_OF_A_NAME.fullmatch(
                        function
                    ):
                        result.append(token.becomes("FUNCTION", OPERATOR_NAMES[order[1]]))
                        result.append(token.becomes("SUBSCRIPT", "_"))
                        token = token.becomes("NUMBER" if order[2].isdigit() else "NAME", order[2])
                    else:
                        token = token.becomes("FUNCTION", function)
                elif self.is_constant(token):
                    token = token.becomes("CONSTANT", token.value)
            result.append(token)
        return result

    def is_constant(self, token: Token) -> bool:
        if token.value in self.variables or token.style is Style.ITALIC:
            return False
        if token.value == "E":
            return not (self.source.is_latex or self.declares_e)
        return token.value in ("e", "pi")

    def past_scripts(self, index: int) -> int:
        index += 1
        for _ in range(2):
            if self.tokens[index].type in ("POWER", "SUBSCRIPT") and index + 2 < len(self.tokens):
                index = self.partners.get(index + 1, index + 1) + 1
        return index

    def bracket_after(self, index: int) -> int | None:
        r"""Where the arguments of this name would open. \Gamma^{2}(s) has its power first."""
        token, start = self.tokens[index], index + 1
        typeset = token.style is Style.LETTER and token.value in ("Gamma", "gamma")
        if typeset or _BESSEL.fullmatch(token.value) or token.value == _LOWER_LAMBERT:
            start = self.past_scripts(index)
        elif MARGINAL.fullmatch(token.value):
            end = self.past_scripts(index)
            start = end if self.tokens[end].value == "{" else start
        if self.tokens[start].type != "OPEN":
            return None
        if self.tokens[start].value == "{" and self.partners.get(start + 1) == (
            self.partners[start] - 1
        ):
            start += 1  # f{\left(x \right)}
        return start if self.tokens[start].value in ("(", "[", r"\{") else None

    def outline(self, start: int) -> list[Token]:
        """The tokens directly inside a bracket, each inner bracket standing as its OPEN."""
        inside, index = [], start + 1
        while index < self.partners[start]:
            inside.append(self.tokens[index])
            index = self.partners.get(index, index) + 1
        return inside

    def function_at(self, index: int) -> str | None:
        """The function that the name here applies, or None if it is a factor."""
        token, start = self.tokens[index], self.bracket_after(index)
        name = token.value
        if is_variable(name, self.variables) or name in ("e", "pi"):
            return None
        if start is None:
            self.check_raised_call(index)
            return None
        if token.style is Style.ITALIC and not MARGINAL.fullmatch(name):
            return None
        call = self.call_at(index, start)
        if call.types & LOGICAL:
            self.check_before_a_condition(call)
            return None
        inside = call.inside
        if MARGINAL.fullmatch(name) and call.types <= {"NAME", "COMMA"} and _alternates(inside):
            if call.is_parameter:
                raise self.ambiguous(index, start, "another letter for the marginal density")
            return name
        if "COMMA" in call.types:
            return self.function_of_several(call)
        if (function := self.function_of_one(call)) is None:
            self.check_product(call)
        return function

    def call_at(self, index: int, start: int) -> _Call:
        token = self.tokens[index]
        spaced = self.source.spaced(self.tokens[start - 1], self.tokens[start])
        spaced = spaced or self.source.spaced(token, self.tokens[index + 1])
        # Typists put a space after a command, and \Phi is hardly ever a parameter.
        spaced = spaced and token.value != "Phi"
        is_parameter = token.value in self.parameters
        return _Call(token, index, start, self.outline(start), spaced, is_parameter)

    def check_before_a_condition(self, call: _Call) -> None:
        """A name before a bracketed condition is a factor, unless it looks like a function."""
        if call.is_spaced or call.is_parameter:
            return
        if call.token.value in ("P", "Pr", "I", "chi"):
            raise self.ambiguous(call.at, call.start, "the bracket alone for a 0/1 factor")
        if not is_letter(call.token.value):
            raise self.unknown_function(call.token)

    def function_of_several(self, call: _Call) -> str | None:
        token, name = call.token, call.token.value
        if name == "gamma" and token.style is Style.LETTER:
            return "lowergamma"
        if name in ("B", "beta", "Beta", "gamma", "Gamma"):
            return "beta" if name.startswith("B") else name
        if any(t.type in LOGICAL for t in self.tokens[call.start : self.partners[call.start]]):
            return None
        raise self.unknown_function(token)

    def function_of_one(self, call: _Call) -> str | None:
        """The function that a letter before one argument commonly stands for."""
        token, name = call.token, call.token.value
        if name == "Gamma" or (name == "gamma" and token.style is not Style.LETTER):
            if call.is_parameter:
                other = "Gamma" if name == "gamma" else "gamma"
                raise self.ambiguous(call.at, call.start, f"{other}(...) for the function")
            return name
        if name == "beta" and token.style is not Style.LETTER and not call.is_spaced:
            raise self.ambiguous(call.at, call.start, "beta(a, b) for the function")
        if call.is_parameter:
            return None
        order = _BESSEL_OF_A_NAME.fullmatch(name)
        is_bessel = _BESSEL.fullmatch(name) or (order and order[2] in self.parameters)
        if is_bessel and not call.is_spaced:
            return name
        if name == _LOWER_LAMBERT and name not in self.mapped:
            return name
        if name in _NORMAL and not (call.is_spaced or name in self.mapped):
            return _NORMAL[name]
        return None

    def check_product(self, call: _Call) -> None:
        """Refuse a name times a bracket where a reader could take it for a function."""
        token, name = call.token, call.token.value
        is_set_apart = call.is_spaced and token.style is Style.UPRIGHT
        if not (is_letter(name) or call.is_parameter or is_set_apart):
            raise self.unknown_function(token)
        if self.tokens[call.at + 1].type == "POWER":
            return
        if not call.is_spaced and (not call.is_parameter or _BESSEL.fullmatch(name)):
            for pattern, function in _CUSTOMARY.items():
                if re.fullmatch(pattern, name):
                    raise self.ambiguous(call.at, call.start, function)
        if len(call.inside) == 1 and call.types <= {"NAME", "NUMBER"}:
            undefined = "f(x), g(x) or h(x) for an undefined function"
            raise self.ambiguous(call.at, call.start, undefined)

    def check_raised_call(self, index: int) -> None:
        """Refuse F^2(x) and Phi^{-1}(x/2), where the power may belong to a function."""
        token, start = self.tokens[index], self.past_scripts(index)
        if self.tokens[index + 1].type != "POWER" or self.tokens[start].value != "(":
            return
        if self.tokens[start].type != "OPEN" or token.style is Style.ITALIC:
            return
        types = [t.type for t in self.outline(start)]
        touching = not self.source.spaced(self.tokens[start - 1], self.tokens[start])
        customary = token.value == "Phi" or (token.value == "F" and touching)
        if types == ["NAME"] or (customary and not LOGICAL.intersection(types)):
            raise self.ambiguous(index, start, "the function's formula, with the power after it")

    def ambiguous(self, index: int, start: int, function: str) -> InputError:
        token, close = self.tokens[index], self.tokens[self.partners[start]]
        bracket = self.source.quote(self.tokens[start].start, close.end)
        bracket = re.sub(r"\\(right|[bB]igg?r)(?=.$)", "", bracket)
        head = self.tokens[self.past_scripts(index) - 1]
        product = f"{self.source.quote(token.start, head.end)}*{bracket} for the product"
        return self.source.ambiguous(token.start, close.end, product, function)

    def unknown_function(self, token: Token) -> InputError:
        name = token.value
        close = get_close_matches(name, FUNCTIONS, 1) or get_close_matches(
            name.lower(), FUNCTIONS, 1
        )
        advice = f"did you mean {close[0]}?" if close else "an undefined density is f, g or h."
        return self.source.error(
            token.start, f"unknown function '{name}': {advice} For a product, write {name}*(...)"
        )


def _alternates(inside: list[Token]) -> bool:
    return len(inside) % 2 == 1 and all(
        (token.type == "COMMA") == (position % 2 == 1) for position, token in enumerate(inside)
    )
