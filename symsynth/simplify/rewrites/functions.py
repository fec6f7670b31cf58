"""The member of a family of special functions that lets the most cancel.

The normal form has only erfc, and Γ(s, z) at one shape modulo 1. These identities lead back:

    Γ(s + 1, z) = s·Γ(s, z) + z^s·exp(-z)
    Γ(s, z) = Γ(s) - γ(s, z)
    erf(z) = 1 - erfc(z) = erfc(-z) - 1
"""

from collections.abc import Callable

from sympy import Add, Expr, S, Symbol, default_sort_key, erf, erfc, exp, lowergamma, uppergamma

from symsynth.core.exact import power
from symsynth.core.expressions import size, special, substitute
from symsynth.regions.signs import evident_sign
from symsynth.simplify.kernels import Kernel, Terms
from symsynth.simplify.normal_form import NormalForm
from symsynth.simplify.rewrites.constants import simplify_constant
from symsynth.simplify.rewrites.signs import negated
from symsynth.simplify.special_functions import complete_gamma

# A coefficient with more terms is not simplified to be measured: each term counts as typical.
_MOST_TERMS_MEASURED, _SIZE_OF_A_TERM = 8, 8
_MOST_ERROR_FUNCTIONS = 4


def with_higher_shapes(terms: Terms, expand: NormalForm) -> Terms:
    """s·Γ(s, z) + z^s·exp(-z) as Γ(s + 1, z), where that takes up the second term entirely."""
    terms = dict(terms)
    pending = [k for k in terms if [p for b, p in k.factors if isinstance(b, uppergamma)] == [1]]
    while pending:
        kernel = pending.pop()
        function = next(base for base in kernel.powers if isinstance(base, uppergamma))
        (s, z), rest = function.args, kernel.without(function)
        if s == 0 or sum(function in k.powers for k in terms) > 1:
            continue
        c = terms[kernel] / s
        absorbed = expand(rest.expr * power(z, s) * exp(-z))
        higher = rest * Kernel.of({special(uppergamma, s + 1, z): S.One})
        if higher not in terms and all(
            k in terms and simplify_constant(terms[k] - c * d) == 0 for k, d in absorbed.items()
        ):
            terms = {k: d for k, d in terms.items() if k != kernel and k not in absorbed}
            terms[higher] = c
            pending.append(higher)
    return terms


def with_complements(terms: Terms) -> Terms:
    """erfc as 1 - erf, and Γ(s, z) as Γ(s) - γ(s, z), where that shortens the other terms."""
    functions = {base for kernel in terms for base in kernel.powers if base.is_Function}
    for function in sorted(functions, key=default_sort_key):
        if isinstance(function, erfc):
            terms = _with_complement(terms, function, S.One, erf(*function.args))
        elif isinstance(function, uppergamma) and evident_sign(function.args[0]) == 1:
            whole, lower = complete_gamma(function.args[0]), special(lowergamma, *function.args)
            terms = _with_complement(terms, function, whole, lower)
    return terms


def _with_complement(terms: Terms, function: Expr, whole: Expr, complement: Expr) -> Terms:
    """With `function` as whole - complement, or the terms as they are if that is no shorter.

    Each c·function·K + d·K becomes -c·complement·K + (d + c·whole)·K.
    """
    cofactors = {kernel: kernel.without(function) for kernel in terms if function in kernel.powers}
    if any(k.powers[function] != 1 or cofactor not in terms for k, cofactor in cofactors.items()):
        return terms
    changed = {
        cofactor: terms[cofactor] + Add(*(whole * part for part in Add.make_args(terms[kernel])))
        for kernel, cofactor in cofactors.items()
    }
    before = sum(_simplified_size(terms[cofactor]) for cofactor in changed)
    if sum(map(_simplified_size, changed.values())) >= before:
        return terms
    sign, complement = complement.as_coeff_Mul()  # SymPy writes erf(-z) as -erf(z)
    terms = terms | changed
    for kernel, cofactor in cofactors.items():
        c = -sign * terms.pop(kernel)
        replacement = cofactor * Kernel.of({complement: S.One})
        terms[replacement] = terms.get(replacement, S.Zero) + c
    return terms


def _simplified_size(constant: Expr) -> int:
    if constant.is_Add and len(constant.args) > _MOST_TERMS_MEASURED:
        return _SIZE_OF_A_TERM * len(constant.args)
    short = simplify_constant(constant)
    return 0 if short == 0 else size(short)


def with_best_error_functions(expr: Expr, cost: Callable[[Expr], int]) -> Expr:
    """Each error function in turn through erf(z), erfc(z) or erfc(-z), whichever costs least."""
    for node in sorted(expr.atoms(erf, erfc), key=default_sort_key)[:_MOST_ERROR_FUNCTIONS]:
        z = node.args[0]
        forms = [erf(z), 1 - special(erfc, z), erfc(negated(z), evaluate=False) - 1]
        if isinstance(node, erfc):
            forms = [1 - form for form in forms]
        expr = min((substitute(expr, {node: form}) for form in forms), key=cost)
    return expr


def with_whole_peaks(constant: Expr, rewrite: Callable[[Expr], Expr]) -> Expr:
    """Each error function of a z > 0 through erfc(-z), which `rewrite` sees as a plain symbol.

    A peak at z has the mass 1 + erf(z) = erfc(-z) to the right of zero. All constants of such a
    density are then written through the same function, as the best choice for each would not be.
    """
    arguments = (node.args[0] for node in constant.atoms(erf, erfc))
    masses = {z: Symbol(f"#{z}") for z in arguments if z.is_positive}
    values = {erf(z): mass - 1 for z, mass in masses.items()}
    values |= {erfc(z): 2 - mass for z, mass in masses.items()}
    functions = {mass: erfc(-z, evaluate=False) for z, mass in masses.items()}
    return rewrite(substitute(constant, values)).xreplace(functions)
