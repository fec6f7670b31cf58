"""What the user asked for, and how it is read.

Which names are run times and which are parameters comes, in this order, from `variables`, from the
left side of the formula, and from the usual names x, y and z.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from sympy import Expr, Symbol, Tuple, default_sort_key

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError
from symsynth.core.expressions import symbols_of
from symsynth.core.sums import indexed_in
from symsynth.laws import kinds, marginals
from symsynth.laws.overall_factors import without_overall_factors
from symsynth.laws.reading import STAND_INS, Reader, is_timeout, usual_variables, variables_in
from symsynth.notation import Kind, LeftSide, left_side

MAX_ALGORITHMS = 20


@dataclass(frozen=True)
class Problem:
    """A distribution as the user gave it, with the values given to `subs` since."""

    law: Any
    is_survival: bool = False
    variables: tuple[str, ...] | None = None
    normalize: bool = False
    real: tuple[str, ...] = ()
    values: Mapping[str, Expr] = field(default_factory=dict)
    overhead: Any = 0
    # What the formula was first read as, which values for its parameters must not change.
    kind: str | None = None

    def __post_init__(self) -> None:
        if self.variables is not None and len(set(self.variables)) != len(self.variables):
            raise InputError("variables must be different names, one for each algorithm")

    @property
    def kinds(self) -> list[Kind]:
        """What the formula may be, by its left side and the options."""
        if self.kind:
            return [Kind(self.kind)]
        return kinds.readings(left_side(self.law), self.is_survival, self.normalize)

    def alternatives(self, algorithms: range) -> list["Problem"]:
        """Itself, and then with every argument of the left side as a run time.

        Only validity tells whether the w of f(x, y, w) is a parameter or a third run time.
        """
        arguments = left_side(self.law).arguments
        times = tuple(name for name in arguments if name not in (*self.values, *self.real))
        if self.variables or len(times) < 2 or times in (usual_variables(2), usual_variables(3)):
            return [self]
        if len(set(times)) < len(times):
            return [self]
        with_all = replace(self, variables=times)
        # An argument that normalising would cancel is hardly meant as a parameter.
        with suppress(InputError):
            if self.normalize and any(p.name in times for p in self.read(algorithms).cancelled):
                return [with_all, self]
        return [self, with_all]

    def read(
        self, algorithms: range, signed: tuple[str, ...] = (), kind: Kind | None = None
    ) -> "Reading":
        """The problem as exact expressions, for a number of algorithms in this range.

        `signed` are further names to read as real. By default the kind is the likeliest.
        """
        listed, left = marginals.algorithms_in(self.law), left_side(self.law)
        # The number of algorithms, unless only the formula can tell.
        count = listed or (algorithms[0] if len(algorithms) == 1 else None)
        kind = kind or self.kinds[0]
        is_compound = marginals.is_list(self.law) or isinstance(self.law, marginals.Mixture)
        if self.is_survival and is_compound:
            raise InputError("a survival function is one expression; multiply independent ones")
        taken = (*self.real, *signed, *self.values, *left.parameters)
        named = self.variables or kinds.named_times(left, count)
        names = named or _usual_names(count, taken)
        _check_count(names, count, algorithms)
        reader = Reader(names, (*self.real, *signed), self.values, bool(named))
        node: marginals.Node
        if count is not None and kind is Kind.DENSITY:
            variables = reader.settle(names)
            node = marginals.read_joint(self.law if listed else (self.law,), variables, reader)
            return self._completed(reader, node, variables, kind, left)
        if count == 1 and not named and (time := _only_time(self.law, left, taken)) != "x":
            return replace(self, variables=(time,)).read(algorithms, signed, kind)
        expr = reader.read(self.law, states_ranges=True)
        if not named and count is None:
            names = variables_in(expr, names)
            _check_count(names, count, algorithms)
        variables = reader.settle(names)
        node = kinds.described(expr, kind, variables)
        return self._completed(reader, node, variables, kind, left)

    def _completed(
        self,
        reader: Reader,
        node: marginals.Node,
        variables: tuple[Symbol, ...],
        kind: Kind,
        left: LeftSide,
    ) -> "Reading":
        """The reading of a distribution, with the overhead, the settings and the parameters."""
        overhead = reader.read(self.overhead)
        settings = self.read_settings(reader, variables)
        parameters = _parameters(node, variables, overhead, settings)
        self._check_names(node, variables, parameters)
        is_plain = kind is Kind.DENSITY and {*left.kinds} <= {Kind.DENSITY, Kind.MEAN}
        notes = [] if is_plain or self.is_survival else [prose("Read as a {}.", kind.value)]
        reading = Reading(reader, node, variables, parameters, overhead, settings, kind, notes)
        return _without_cancelled_parameters(reading) if self.normalize else reading

    def _check_names(
        self, node: marginals.Node, variables: Sequence[Symbol], parameters: Sequence[Symbol]
    ) -> None:
        """Refuses the name of a timeout, and options for names that the law does not have."""
        for symbol in (*variables, *parameters):
            if is_timeout(symbol.name):
                raise InputError(f"{symbol} names the timeout; give the parameter another name")
        present = {p.name for p in parameters} | set(self.values)
        if unknown := [name for name in self.real if name not in present]:
            raise InputError(f"{unknown[0]} is declared real, but is no parameter of the law")
        summed = {n.name for e in marginals.expressions_in(node) for n in indexed_in(e)}
        if unused := [name for name in self.values if name.rpartition("_")[0] in summed]:
            raise InputError(
                f"{unused[0]} can have a value only once its sum has numbers for limits"
            )

    def read_settings(self, reader: Reader, variables: Sequence[Symbol]) -> Tuple:
        """What else a policy needs, which may hold parameters and timeouts."""
        return Tuple()


def _usual_names(count: int | None, parameters: Sequence[str]) -> tuple[str, ...]:
    """Those of so many run times; for an unknown number, x, y and z unless they are parameters."""
    if count:
        return usual_variables(count)
    return tuple(name for name in usual_variables(3) if name not in parameters)


def _parameters(
    node: marginals.Node, variables: Sequence[Symbol], overhead: Expr, settings: Tuple
) -> list[Symbol]:
    symbols = {s for e in (*marginals.expressions_in(node), overhead) for s in symbols_of(e)}
    symbols |= {s for s in symbols_of(settings) if not is_timeout(s.name)}
    return sorted(symbols - set(variables), key=default_sort_key)


def _without_cancelled_parameters(reading: "Reading") -> "Reading":
    """Without the factors that normalising cancels, but only if a parameter goes with them."""
    node = without_overall_factors(reading.node, reading.variables)
    remaining = _parameters(node, reading.variables, reading.overhead, reading.settings)
    cancelled = tuple(p for p in reading.parameters if p not in remaining)
    if not cancelled:
        return reading
    return replace(reading, node=node, parameters=remaining, cancelled=cancelled)


def _only_time(law: Any, left: LeftSide, parameters: Sequence[str]) -> str:
    """The name of the one run time: x, unless only t, y or z can be meant."""
    if left.arguments:
        return left.arguments[0]
    names = {symbol.name for symbol in symbols_of(Reader(("x",)).read(law))} - {*parameters}
    candidates = [name for name in STAND_INS if name in names]
    return candidates[0] if len(candidates) == 1 else "x"


def _check_count(names: Sequence[str], count: int | None, allowed: range) -> None:
    if count is not None and len(names) != count:
        raise InputError(f"{len(names)} variables were named for {count} algorithm(s)")
    if len(names) not in allowed:
        raise InputError(
            f"a law is for 2 to {MAX_ALGORITHMS} algorithms, or for one algorithm that is "
            f"restarted, not for {len(names)}"
        )


@dataclass(frozen=True)
class Reading:
    """A problem as exact expressions, not yet validated."""

    reader: Reader
    node: marginals.Node
    variables: tuple[Symbol, ...]
    parameters: list[Symbol]
    overhead: Expr
    settings: Tuple
    kind: Kind
    notes: list[Step]
    # Names that stood only in a factor which normalising cancels. They may still be given values.
    cancelled: tuple[Symbol, ...] = ()
