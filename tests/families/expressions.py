"""Texts of the corpus and of the generator, which are trusted, as SymPy expressions."""

import sympy as sp


def build(text, parameters=()):
    """The expression, with exact numbers and positive symbols."""
    symbols = {name: sp.Symbol(name, positive=True) for name in ("x", "y", *parameters)}
    return sp.sympify(text, locals=symbols, rational=True)


def at_values(expression, values):
    """The expression with exact values for its symbols, which are matched by name."""
    return expression.subs(
        {s: sp.Rational(str(values[s.name])) for s in expression.free_symbols if s.name in values},
        simultaneous=True,
    )


def as_real(expression):
    """The value by SymPy's own arithmetic, or nan where that is not a real number."""
    try:
        value = complex(sp.N(expression, 30))
    except (TypeError, ValueError, ArithmeticError):
        return float("nan")
    return value.real if abs(value.imag) <= 1e-15 * abs(value.real) else float("nan")
