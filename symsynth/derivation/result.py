"""`derive`, and the derivation that it returns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import mpmath
from sympy import Basic, Eq, Expr, Gt, Piecewise, Symbol, Tuple, oo
from sympy.core.function import AppliedUndef

from symsynth.derivation import charts, narrative, report
from symsynth.derivation.numbers import curve_of, meets_conditions
from symsynth.derivation.optimum import Optimum, optimum_of
from symsynth.derivation.problem import TIME_LIMIT, Model, Problem, is_closed, sympy_may_help
from symsynth.derivation.sweep import Sweep
from symsynth.derivation.theorem import Theorem
from symsynth.errors import InputError, SymsynthError
from symsynth.expressions import substitute, symbols_of
from symsynth.integration.segments import Unordered
from symsynth.laws.reading import Name, Reader, Source, name_of, names_of, number
from symsynth.numerics.balls import bits_for, to_mpf
from symsynth.numerics.formula import sign_of_number
from symsynth.optimize.cases import Case, cases, vanishing_factor
from symsynth.optimize.curve import Curve
from symsynth.optimize.minimum import minimum
from symsynth.progress import with_progress
from symsynth.render import document, plots
from symsynth.render.chart import Chart
from symsynth.steps import Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DIGITS = 15


def derive(
    density: Source,
    *,
    variables: Iterable[Name] | None = None,
    normalize: bool = False,
    real: Name | Iterable[Name] = (),
    values: Mapping[Name, object] | None = None,
    time_limit: float = TIME_LIMIT,
) -> "Derivation":
    """The mean total time ET(τ) for run times with this joint density.

    `density` is a SymPy expression, plain text or LaTeX in `variables` (x and y by default).
    Other symbols are parameters; those without assumptions are positive unless named in `real`.
    `values` gives some of them values at once, as `subs` would. `normalize` divides the density
    by its mass. What no rule integrates goes to SymPy for at most `time_limit` seconds.
    """
    names = ("x", "y") if variables is None else names_of(variables)
    given = {name_of(key): _value(key, value) for key, value in (values or {}).items()}
    if given:
        present = symbols_of(Reader(names, tuple(given)).read(density))
        for name in given:
            _among(name, [s for s in present if s.name not in names])
    return Derivation(Problem(density, names, bool(normalize), names_of(real), time_limit, given))


class Derivation:
    """ET in closed form where one was found, and everything that follows from it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._theorem = Theorem(Model.of(problem))
        # The slow general integrator comes only after the input has proved to be sound.
        if problem.time_limit and sympy_may_help(self._theorem.expected_time):
            self._theorem = Theorem(Model.of(problem, problem.time_limit))
        self._model = self._theorem.model
        self._optima: dict[int, Optimum] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the question and not the answer, so that later versions can open it."""
        return _restore, ({**vars(self._problem)},)

    @cached_property
    def density(self) -> Expr:
        """The density as it was understood, and normalised if that was asked for."""
        return self._public(self._model.scale * self._model.written)

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return self._model.law.variables

    @property
    def taus(self) -> tuple[Symbol, ...]:
        return self._model.law.timeouts

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        return tuple(map(self._public, self._model.parameters))

    @cached_property
    def expected_time(self) -> Expr:
        return self._public(self._theorem.expected_time)

    @property
    def closed_form(self) -> bool:
        """False when an Integral is left in `expected_time`."""
        return is_closed(self._theorem.expected_time)

    @property
    def exists(self) -> bool:
        """False when ET is infinite for every timeout, as in section 2.16."""
        return self._theorem.expected_time is not oo

    @cached_property
    def slope(self) -> Expr:
        return self._public(self._theorem.slope)

    @cached_property
    def means(self) -> tuple[Expr, ...]:
        """The mean of each algorithm alone."""
        return tuple(map(self._public, self._theorem.means))

    @cached_property
    def conditions(self) -> Tuple:
        """The relations between the parameters under which the formulas hold."""
        positive = [p for p in self._model.parameters if p in self._model.reader.taken_as_positive]
        stated = [Gt(self._public(p), 0, evaluate=False) for p in positive]
        return Tuple(*stated, *map(self._public, self._theorem.conditions))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What else a reader must know, in sentences."""
        return report.notes(self._theorem, self._problem.normalize)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        found = narrative.steps_of(self._theorem, self._model.scale * self._model.written)
        return tuple(
            replace(step, result=None if step.result is None else self._public(step.result))
            for step in found
        )

    @cached_property
    def stationary_condition(self) -> Basic:
        """The equation for the timeouts at which the slope is zero."""
        self._require_existence()
        slope, (t,) = self._theorem.slope, self.taus
        core = slope if isinstance(slope, Piecewise) else vanishing_factor(slope, t)
        return Eq(self._public(core), 0, evaluate=False)

    @cached_property
    def optimal_timeouts(self) -> tuple[Case, ...]:
        """The best timeout as a formula, for each range of the parameters where one was found."""
        self._require_existence()
        theorem = self._theorem
        try:
            value = theorem.line.segments([*theorem.before, *theorem.after])
            slope = theorem.line.segments(theorem.slope_pieces)
        except Unordered:
            return ()
        if not self.closed_form or any(segment.expr is oo for segment in value):
            return ()
        found = cases(theorem.t, value, slope, theorem.means[::-1], theorem.law.assumptions)
        return tuple(
            Case(
                case.timeout and self._public(case.timeout),
                tuple(map(self._public, case.conditions)),
            )
            for case in found
        )

    def subs(self, values: Mapping[Name, object] | Name, value: object = None) -> "Derivation":
        """A new derivation with values, numbers or expressions, for some of the parameters.

        It is derived and validated afresh, so the values need not meet `conditions`.
        """
        if not isinstance(values, Mapping):
            values = dict(values) if isinstance(values, list | tuple) else {values: value}
        given = {self._parameter(key).name: _value(key, v) for key, v in values.items()}
        earlier = {
            name: substitute(old, {s: given[s.name] for s in symbols_of(old) if s.name in given})
            for name, old in self._problem.values.items()
        }
        return Derivation(replace(self._problem, values=given | earlier))

    def evaluate(self, *timeouts: object, digits: int = DIGITS) -> mpmath.mpf:
        """ET at these timeouts, with `digits` correct digits. 0 and inf are allowed."""
        bits = bits_for(digits)
        if len(timeouts) != len(self.taus):
            raise InputError(f"expected {len(self.taus)} timeout(s), not {len(timeouts)}")
        (timeout,) = map(_timeout, timeouts)
        return to_mpf(self._curve.value(timeout, bits), bits)

    def minimize(self, digits: int = DIGITS) -> Optimum:
        """The global minimum of ET over all timeouts, 0 and inf included."""
        bits_for(digits)
        self._require_existence()
        if digits not in self._optima:
            self._optima[digits] = _minimized(self._curve, digits)
        return self._optima[digits]

    def sweep(self, parameter: Name, values: Iterable[object], *, progress: bool = True) -> Sweep:
        """The optimum for each value of the one parameter that is left.

        The formulas are reused. Only a value outside `conditions` is derived again.
        """
        symbol = self._parameter(parameter)
        self._require_numbers(apart_from=symbol)
        exact = [_value(parameter, value) for value in values]
        if not all(value.is_number for value in exact):
            raise InputError(f"the values of {symbol} must be numbers")
        optima: list[Optimum | None] = []
        for value in with_progress(exact, f"sweeping {symbol}", progress):
            if self.exists and meets_conditions(self._theorem, {symbol: value}):
                optima.append(_minimized(curve_of(self._theorem, {symbol: value}), DIGITS))
                continue
            try:
                special = self.subs({symbol: value})
            except InputError as error:
                raise InputError(f"at {symbol} = {value}: {error}") from None
            optima.append(special.minimize() if special.exists else None)
        return Sweep(symbol.name, tuple(map(float, exact)), tuple(optima))

    def latex(
        self, *, steps: bool = False, document: bool = False, title: str | None = None
    ) -> str:
        """The result, or with `steps` the whole derivation; with `document`, ready for pdflatex."""
        return report.latex(self, steps, document, title)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """ET against the timeout, with the single means and the optimum marked."""
        return plots.draw(self._chart(), ax)

    def plot_density(self, ax: "Axes | None" = None) -> "Axes":
        """The joint density, as a surface if `ax` is three-dimensional."""
        self._require_numbers()
        x_max, y_max = (charts.extent(self._theorem, i) for i in range(2))
        height = charts.density_function(self.density, self.variables)
        return plots.draw_density(
            height, x_max, y_max, (self.variables[0].name, self.variables[1].name), ax
        )

    def __str__(self) -> str:
        return report.summary(self)

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return document.notebook(report.outline(self))

    @property
    def _is_numeric(self) -> bool:
        return not self._model.parameters and not self._model.written.has(AppliedUndef)

    @cached_property
    def _curve(self) -> Curve:
        self._require_numbers()
        return curve_of(self._theorem, {})

    def _chart(self) -> Chart:
        best, names = self.minimize(), tuple(v.name for v in self.variables)
        return charts.curve_chart(self._curve, best, names, charts.extent(self._theorem, 0))

    def _public(self, expr: Basic) -> Basic:
        """In the caller's own symbols, so that the result meets their other expressions."""
        originals = self._model.reader.originals
        return substitute(expr, originals) if originals else expr

    def _parameter(self, key: Name) -> Symbol:
        return _among(key, self._model.parameters)

    def _require_numbers(self, apart_from: Symbol | None = None) -> None:
        if self._model.written.has(AppliedUndef):
            raise InputError("a density with undefined functions has no numerical values")
        if free := [p.name for p in self._model.parameters if p != apart_from]:
            raise InputError(
                f"this needs values for {', '.join(free)}: give them with subs (or --set), "
                "or see optimal_timeouts for formulas"
            )

    def _require_existence(self) -> None:
        if not self.exists:
            raise SymsynthError(report.nonexistence(self.variables))


def _restore(fields: dict[str, Any]) -> Derivation:
    return Derivation(Problem(**fields))


def _among(key: Name, parameters: list[Symbol]) -> Symbol:
    by_name = {p.name: p for p in parameters}
    name = key if key in by_name else name_of(key)
    if name not in by_name:
        known = f"its parameters are {', '.join(sorted(by_name))}" if by_name else "it has none"
        raise InputError(f"{name} is not a parameter of the density; {known}")
    return by_name[name]


def _minimized(curve: Curve, digits: int) -> Optimum:
    bits = bits_for(digits if curve.dimension else max(digits, DIGITS))
    found = minimum(curve, bits)
    return optimum_of(found, bits, digits)


def _value(name: Name, value: object) -> Expr:
    exact = number(value, f"the value of {name}")
    if (exact.is_number and sign_of_number(exact) is None and exact != 0) or exact.has(oo, -oo):
        raise InputError(f"the value of {name} must be a finite real number, not {value}")
    return exact


def _timeout(value: object) -> Expr:
    exact = number(value, "a timeout")
    if exact is not oo and not (exact.is_number and sign_of_number(exact) in (0, 1)):
        raise InputError(f"a timeout must be a number from 0 to inf, not {value}")
    return exact
