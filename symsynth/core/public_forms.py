"""Formulas as users get them, and as the engine holds them.

Users get integrals that SymPy will evaluate, and functions that work under `lambdify`. Where
SymPy's own function would not, a result holds a subclass of the same name:

- SymPy has no SciPy code for `expint`, `hyper`, `meijerg` and `polylog`.
- Its code for the incomplete gamma and beta functions is nan unless their shapes are positive, and
  is a product without brackets, which is wrong in a power or a denominator.
- On every copy it turns erfc(-z) into 2 - erfc(z), which loses all digits in the tail.
"""

from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy import Basic

from symsynth.core import sums
from symsynth.core.expressions import InertIntegral, rebuild, substitute
from symsynth.core.storage import reduced

# How many of the first arguments must be positive for SciPy's function to serve.
_SHAPES = {sp.uppergamma: 1, sp.lowergamma: 1, sp.betainc: 2}


class _Lasting:
    """Stays a subclass when it is copied, pickled, evaluated or differentiated."""

    original: Any
    args: tuple

    @classmethod
    def eval(cls, *args: Basic) -> Basic | None:
        found = cls.original.eval(*args)
        return None if found is None else public_form(found)

    def fdiff(self, argindex: int = 1) -> Basic:
        return public_form(self.original.fdiff(self, argindex))

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return reduced("Function", self.original.__name__, *self.args)


class _Unreflected(_Lasting):
    @classmethod
    def eval(cls, *args: Basic) -> Basic | None:
        (z,) = args
        if z.could_extract_minus_sign() and not z.is_infinite:
            return None
        return super().eval(z)


class _ByMpmath(_Lasting):
    # mpmath's function, with a `{}` for each argument.
    _call: str

    def _numpycode(self, printer: Any) -> str:
        shapes = self.args[: _SHAPES.get(self.original, 0)]
        by_scipy = getattr(printer, f"_print_{self.original.__name__}", None)
        if by_scipy and _prints_scipy(printer) and shapes and all(s.is_positive for s in shapes):
            return f"({by_scipy(self)})"
        names: dict[Basic, str] = {}

        def named(arg: Basic) -> str:
            if isinstance(arg, sp.Tuple):
                return f"[{', '.join(map(named, arg))}]"
            return names.setdefault(arg, f"a{len(names)}")

        # A plain name would meet SciPy's function of that name.
        mpmath = "__import__('mpmath')"
        call = f"{mpmath}.{self._call.format(*map(named, self.args))}.real"
        function = f"{mpmath}.workprec(53)(lambda {', '.join(names.values())}: {call})"
        vectorize = printer._module_format("numpy.vectorize")
        return f"{vectorize}({function}, otypes='d')({', '.join(map(printer._print, names))})[()]"


def _prints_scipy(printer: Any) -> bool:
    return "scipy" in printer.language.lower()


def _subclass(original: Any, behaviour: type, **members: str) -> Any:
    return type(original)(
        original.__name__, (behaviour, original), {"original": original, **members}
    )


_SUBCLASSES: dict[type, Any] = {
    original: _subclass(original, _ByMpmath, _call=call)
    for original, call in (
        (sp.uppergamma, "gammainc({}, {})"),
        (sp.lowergamma, "gammainc({}, 0, {})"),
        (sp.betainc, "betainc({}, {}, {}, {})"),
        (sp.expint, "expint({}, {})"),
        (sp.hyper, "hyper({}, {}, {})"),
        (sp.meijerg, "meijerg({}, {}, {})"),
        (sp.polylog, "polylog({}, {})"),
    )
}
_SUBCLASSES[sp.erfc] = _subclass(sp.erfc, _Unreflected)


def _needs_subclass(node: Basic, whole: Basic) -> bool:
    """Only where SymPy's own function would fail, since a subclass is not equal to that."""
    if type(node) is sp.erfc:
        return bool(node.args[0].could_extract_minus_sign())
    if type(node) not in _SHAPES:
        return type(node) in _SUBCLASSES
    has_positive_shapes = all(s.is_positive for s in node.args[: _SHAPES[type(node)]])
    return not has_positive_shapes or any(power.base.has(node) for power in whole.atoms(sp.Pow))


def _held(function: Any, args: Any) -> Basic:
    return sp.Function.__new__(function, *args, evaluate=False)


def held_by_name(name: str, *args: Basic) -> Basic:
    """One of the subclasses, from its pickle."""
    return _held(_SUBCLASSES[getattr(sp, name)], args)


def public_form(expr: Basic) -> Basic:
    nodes = [node for node in expr.atoms(*_SUBCLASSES) if _needs_subclass(node, expr)]
    changes = {n: _held(_SUBCLASSES[type(n)], map(public_form, n.args)) for n in nodes}
    for node in expr.atoms(InertIntegral):
        changes[node] = sp.Integral(*map(public_form, node.args))
    changes |= {node: sums.as_given(node) for node in sums.indexed_in(expr)}
    for node in expr.atoms(sums.Series):
        changes[node] = sums.held_sum(sp.Sum, public_form(node.function), *node.limits)
    return _as_written(expr, changes) if changes else expr


def _as_written(expr: Basic, changes: dict[Basic, Basic]) -> Basic:
    """With no evaluation, which would have SymPy compute the integrals to learn their signs."""
    if expr in changes or not expr.has(*changes):
        return changes.get(expr, expr)
    args = [_as_written(arg, changes) for arg in expr.args]
    if expr.is_Add or expr.is_Mul:
        numbers, rest = args[: args[0].is_Number], args[args[0].is_Number :]
        return expr.func._from_args([*numbers, *sorted(rest, key=cmp_to_key(Basic.compare))])
    is_held = expr.is_Pow or isinstance(expr, sp.Piecewise | sp.Rel)
    return expr.func(*args, evaluate=False) if is_held else rebuild(expr, args)


def internal_form(expr: Basic) -> Basic:
    """Undoes `public_form`."""
    expr = _with_series(expr) if expr.has(sp.Sum, sp.Indexed) else expr
    nodes = expr.atoms(*_SUBCLASSES.values())
    changes = {n: _held(n.original, map(internal_form, n.args)) for n in nodes}
    for node in expr.atoms(sp.Integral):
        changes[node] = InertIntegral(*map(internal_form, node.args))
    return substitute(expr, changes) if changes else expr


def _with_series(expr: Basic) -> Basic:
    """With the engine's sums and indexed parameters. d(m, n) is one if m or n is an index."""
    indices = {n for node in expr.atoms(sp.Sum) for n in node.variables}
    calls = sums.densities_in(expr)
    families = {call.func for call in calls if any(arg.has(*indices) for arg in call.args)}

    def converted(node: Basic) -> Basic:
        if isinstance(node, sp.Indexed) or node.func in families:
            base, *args = node.args if isinstance(node, sp.Indexed) else (node.func, *node.args)
            return sums.family(base)(*map(converted, args))
        if isinstance(node, sp.Sum):
            term = converted(node.function)
            for n, *ends in node.limits:
                low, high = map(converted, ends)
                index = sums.index_from(n.name, low)
                term = sums.Series(substitute(term, {n: index}), (index, low, high))
            return term
        if not node.has(sp.Indexed, sp.Sum, *families):
            return node
        return rebuild(node, list(map(converted, node.args)))

    return converted(expr)
