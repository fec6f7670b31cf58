"""The entry for shortening: which rewrites run, in what order, and the check of their result.

Every rewrite is an identity, so shortening should never change a value. But the rewrites are many
and lean on signs, so each `short_` function keeps its result only if `_checked` finds it equal to
what it came from. A fault in a rewrite then costs a longer formula, and not a wrong one.

| To shorten | Call |
| --- | --- |
| The terms of a normal form, during a derivation | `short_form` |
| An expression with no variable of its own, during a derivation | `short_constant` |
| A finished formula, by its brackets alone | `short_brackets` |
| A finished formula that has other forms, or a density's own groupings | `short_display` |
| The mass of a density, or a constant that is shown over it | `short_normalising_constant` |

`combine_powers` and `simplify_constant` need no cell, and so are not checked.
"""

from collections.abc import Callable, Iterable
from itertools import count

from sympy import Add, Expr, Rational, Symbol
from sympy.core.function import AppliedUndef

from symsynth.core.expressions import BINDERS, substitute, symbols_of
from symsynth.regions.cells import Cell
from symsynth.regions.sampling import agree
from symsynth.simplify.kernels import ONE, Terms, sum_terms
from symsynth.simplify.measures import fewest_operations
from symsynth.simplify.normal_form import NormalForm
from symsynth.simplify.powers import split_roots
from symsynth.simplify.rewrites.brackets import regrouped
from symsynth.simplify.rewrites.constants import simplify_constant
from symsynth.simplify.rewrites.families import collected
from symsynth.simplify.rewrites.functions import (
    with_complements,
    with_higher_shapes,
    with_whole_peaks,
)
from symsynth.simplify.rewrites.groupings import Groupings, with_written_bases
from symsynth.simplify.rewrites.products import combine_powers
from symsynth.simplify.rewrites.signs import with_positive_constants, with_positive_divisors

__all__ = [
    "Groupings",
    "combine_powers",
    "short_brackets",
    "short_constant",
    "short_display",
    "short_form",
    "short_normalising_constant",
    "simplify_constant",
]


def short_form(terms: Terms, v: Symbol, cell: Cell) -> Expr:
    """The sum of the terms, with like terms collected and common factors outside."""
    original = sum_terms(terms)
    if all(c.is_Rational and kernel.without(v) == ONE for kernel, c in terms.items()):
        return original  # numbers times powers of v
    expand = NormalForm(v, cell, fully=True, lenient=True)
    terms = with_higher_shapes(terms, expand)
    terms = with_complements(terms)
    short = collected(terms, expand)
    short = with_positive_constants(short, cell.assumptions)
    return _checked(short, original, cell)


def short_constant(constant: Expr, cell: Cell) -> Expr:
    """The expression with common factors cancelled, and factored where that is shorter."""
    is_linear = all(term.as_coeff_Mul()[1].is_Atom for term in Add.make_args(constant))
    if is_linear and len(symbols_of(constant)) < 2:
        return constant
    short = split_roots(constant, cell.assumptions)
    short = simplify_constant(short)
    short = with_positive_constants(short, cell.assumptions)
    return _checked(short, constant, cell)


def short_brackets(formula: Expr, cell: Cell) -> Expr:
    """The formula with the brackets that take the fewest operations."""
    return _checked(regrouped(formula), formula, cell)


def short_display(formula: Expr, forms: Iterable[Expr], groupings: Groupings, cell: Cell) -> Expr:
    """The formula, or one of its other `forms` with the best brackets, whichever is shortest."""
    candidates = [regrouped(with_written_bases(form, groupings), groupings.sums) for form in forms]
    short = fewest_operations(formula, *candidates)
    short = with_positive_divisors(short, cell)
    return _checked(short, formula, cell)


def short_normalising_constant(constant: Expr, cell: Cell, length: Callable[[Expr], int]) -> Expr:
    """The constant regrouped through the masses of whole peaks, if that has a lower `length`."""
    short = min(constant, with_whole_peaks(constant, regrouped), key=length)
    return _checked(short, constant, cell)


def _checked(short: Expr, original: Expr, cell: Cell) -> Expr:
    """`short` if it equals `original` at sample points of the cell, and otherwise `original`."""
    if short == original:
        return short
    # The rewrites treat an integral or an undefined function as an unknown. So any distinct
    # numbers can stand in for these, which would be costly to evaluate or have no value.
    unknowns = zip(original.atoms(*BINDERS, AppliedUndef), count(2), strict=False)
    stand_ins = {node: Rational(n * n + 1, 7 * n) for node, n in unknowns}
    left, right = short, original
    if stand_ins:
        left, right = substitute(left, stand_ins), substitute(right, stand_ins)
    return short if agree(left, right, cell) else original
