"""What a draw is made of, and how it is handed to `derive`. All numbers are exact text."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import symsynth as ss
from tests.grammar.policies import PAUSE, Phases, Restarts
from tests.grammar.shapes import Shape


class Part(NamedTuple):
    """The time `size`·U, where U has the shape, or is 1 if there is none."""

    size: str
    shape: Shape | None = None


def product(*factors):
    return "*".join(f"({f})" if "/" in f else f for f in factors if f != "1") or "1"


def _scaled(text, letter, variable, scale):
    return text.replace(letter, variable if scale == "1" else f"({variable}/({scale}))")


def _sum(terms):
    terms = list(terms)
    return terms[0][1] if len(terms) == 1 else " + ".join(f"{w}*({text})" for w, text in terms)


def _mixture(pairs):
    pairs = list(pairs)
    return pairs[0][1] if len(pairs) == 1 else ss.Mixture(*pairs)


@dataclass(frozen=True)
class Law:
    """A mixture of products of mixtures, or else one `joint` formula in U and V.

    `form` is "density" for one formula that is normalised as a whole, "list" for lists and
    `Mixture`s, whose parts are normalised one by one, or "survival".
    """

    form: str
    # ((weight, (marginal, ...)), ...), where a marginal is ((weight, Part), ...).
    components: tuple = ()
    joint: str | None = None
    unit: str = "1"
    overhead: str = "0"
    values: tuple[tuple[str, str], ...] = ()
    time_limit: int = 0
    # With None it is the paper's, or fixed restarts of a lone algorithm, and only ET is judged.
    policy: Phases | Restarts | None = None
    normalize: bool = True

    @property
    def algorithms(self):
        return 2 if self.joint else len(self.components[0][1])

    @property
    def restart(self):
        return self.algorithms == 1

    def with_values(self, text):
        values = dict(self.values)
        return re.sub(r"\b[abkpsKN]\b", lambda name: f"({values[name[0]]})", text)

    def time(self, size):
        """A time in the law's unit, as `evaluate` takes it."""
        return size if size in ("0", "oo") else self.with_values(product(size, self.unit))

    def arguments(self):
        is_survival = self.form == "survival"
        found = {"survival": self._law()} if is_survival else {"density": self._law()}
        found |= {"normalize": True} if self.normalize and not is_survival else {}
        found |= {"restart": True} if self.restart else {}
        found |= self.policy.arguments(product(PAUSE, self.unit)) if self.policy else {}
        found |= {"overhead": product(self.overhead, self.unit)} if self.overhead != "0" else {}
        return found | {"time_limit": self.time_limit}

    def __str__(self):
        """The call, to be pasted."""
        listed = (f"{name}={_source(given)}" for name, given in self.arguments().items())
        call = f"ss.derive({', '.join(listed).removeprefix('density=')})"
        return f"{call}.subs({dict(self.values)})" if self.values else call

    def _law(self):
        if self.joint:
            return _scaled(_scaled(self.joint, "U", "x", self.unit), "V", "y", self.unit)
        mix = _mixture if self.form == "list" else _sum
        terms = []
        for weight, marginals in self.components:
            each = [
                mix((w, self._part(part, variable)) for w, part in marginal)
                for marginal, variable in zip(marginals, "xyz", strict=False)
            ]
            whole = each if self.form == "list" else "*".join(f"({text})" for text in each)
            terms.append((weight, each[0] if self.restart else whole))
        return mix(terms)

    def _part(self, part, variable):
        scale = product(part.size, self.unit)
        if part.shape:
            text = _scaled(part.shape.text, "U", variable, scale)
            return f"({text})/({scale})" if self.form == "density" and scale != "1" else text
        if self.form == "list":
            if part.size == "oo":
                return math.inf
            return float(scale) if re.fullmatch(r"[\d.]+", scale) else scale
        point = "({} < {})" if self.form == "survival" else "DiracDelta({} - {})"
        return point.format(variable, scale)


def _source(given):
    if isinstance(given, ss.Mixture):
        return f"ss.Mixture({', '.join(f'({w!r}, {_source(law)})' for w, law in given.components)})"
    if isinstance(given, list | tuple):
        return f"[{', '.join(map(_source, given))}]"
    return "float('inf')" if given == math.inf else repr(given)
