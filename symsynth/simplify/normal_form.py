"""The normal form that the rules, the limits and the final tidying all work on.

An expression becomes a sum of constants times kernels. Equal functions get equal kernels as far
as cheap rewriting can make them: bases are positive and monic, erf becomes erfc, and the shape
of an incomplete gamma function is brought to one value modulo 1.
"""

from dataclasses import dataclass
from functools import reduce
from math import comb

import sympy as sp
from sympy import Add, Expr, Mul, S, Symbol, exp, log

from symsynth.core.expressions import depends, is_natural, rebuild, symbols_of
from symsynth.regions.assumptions import Undecidable
from symsynth.regions.cells import Cell
from symsynth.regions.factoring import factored
from symsynth.regions.signs import evident_sign
from symsynth.simplify.kernels import ONE, Kernel, Terms, collect_terms, distribute, sum_terms
from symsynth.simplify.powers import constant_exp, constant_log, constant_power, expanded
from symsynth.simplify.special_functions import standard_form

MAX_TERMS = 2000
# A higher power of a sum is never multiplied out.
_HIGHEST_POWER = 100
# Unless the form is to be full, only these are, and only of a sum that is not linear.
_SMALL_POWERS = (1, 2, 3)
# From this power on, the binomial theorem is quicker than repeated products.
_LEAST_BINOMIAL = 4


@dataclass(frozen=True)
class NormalForm:
    """Writes expressions as terms in the variable `v`, on a cell."""

    v: Symbol
    cell: Cell
    # Whether to multiply out powers such as (v + 1)^5, which a rule could take by a shift of v.
    fully: bool = False
    # Whether a base of unknown sign is kept as it is. Otherwise the cell is asked for the sign,
    # which may make an assumption or call for a split.
    lenient: bool = False

    def __call__(self, expr: Expr) -> Terms:
        pairs = []
        for kernel, coefficient in self._multiplied_out(self._expand(expr)).items():
            if kernel.exponent is not S.Zero:
                constant, exponent = self._completed_square(kernel.exponent)
                kernel = Kernel(kernel.factors, exponent)
                coefficient = distribute(coefficient, constant)
            pairs.append((kernel, coefficient))
        return collect_terms(pairs)

    def polynomial(self, expr: Expr, atom: Expr | None = None) -> dict[Expr, Expr] | None:
        """The coefficient of each power of `atom` (or v), if `expr` is a sum of such powers."""
        atom = self.v if atom is None else atom
        terms = NormalForm(self.v, self.cell, True, self.lenient)._expand(expr)
        if any(kernel.without(atom) != ONE for kernel in terms):
            return None
        return {kernel.power_of(atom): c for kernel, c in terms.items()}

    def is_linear(self, expr: Expr) -> bool:
        """Whether `expr` is a sum a·v + b."""
        return bool(expr.is_Add) and all(
            [f for f in Mul.make_args(term) if depends(f, self.v)] in ([], [self.v])
            for term in expr.args
        )

    def _multiplied_out(self, terms: Terms) -> Terms:
        """In a full form, without the whole powers of sums that arose in products.

        One arises in (v + 1)^(3/2) / (v + 1)^(1/2).
        """
        if not self.fully:
            return terms
        pending = [k for k in terms if any(b.is_Add and is_natural(p) for b, p in k.factors)]
        if not pending:
            return terms
        parts = (self._expand(c * k.expr) if k in pending else {k: c} for k, c in terms.items())
        return collect_terms([pair for part in parts for pair in part.items()])

    def _expand(self, expr: Expr) -> Terms:
        """The terms of `expr`, before squares in exponents are completed."""
        if not depends(expr, self.v):
            return {} if expr is S.Zero else {ONE: expr}
        if expr.is_Add:
            return collect_terms(
                [pair for term in expr.args for pair in self._expand(term).items()]
            )
        if expr.is_Mul:
            return self._product_of(expr.args)
        if isinstance(expr, exp):
            return self._exponential(expr.args[0])
        if expr.is_Pow and depends(expr.exp, self.v):
            return self._exponential(expr.exp * log(expr.base))
        if expr.is_Pow:
            return self._power(expr.base, expanded(expr.exp))
        if isinstance(expr, log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, sp.Function) and not expr.is_Piecewise:
            return self._function(expr)
        return {Kernel.of({expr: S.One}): S.One}

    def _product_of(self, factors: tuple[Expr, ...]) -> Terms:
        varying = [factor for factor in factors if depends(factor, self.v)]
        terms = {ONE: Mul(*(factor for factor in factors if factor not in varying))}
        for factor in varying:
            if factor.is_Add and len(varying) > 1:
                # As a first power the sum may stay whole, and join another power of itself.
                terms = _product(terms, self._power(factor, S.One))
            else:
                terms = _product(terms, self._expand(factor))
        return terms

    def _function(self, function: sp.Function) -> Terms:
        """The standard form of the function, with its last argument in normal form."""
        *orders, argument = function.args
        if depends(argument, self.v) and isinstance(argument, Expr):
            orders = [expanded(order) for order in orders]
            function = rebuild(function, [*orders, sum_terms(self(argument))])
        standard = standard_form(function, self.v)
        if standard == function and isinstance(function, sp.Function):
            return {Kernel.of({function: S.One}): S.One}
        return self._expand(standard)

    def _power(self, base: Expr, p: Expr) -> Terms:
        """base^p for a constant p: multiplied out, or as a product of powers, or as it is."""
        if base == self.v and (is_natural(p) or base.is_positive):
            return {Kernel.of({base: p}): S.One}
        terms = self._expand(base)
        if is_natural(p) and len(terms) != 1 and not self._stays_whole(terms, p):
            return _natural_power(terms, int(p))
        if not terms:
            raise Undecidable("a power of zero")
        kernel, constant = _as_one_term(terms)
        if not is_natural(p):
            positive = self._with_positive_bases(kernel, constant, must=not p.is_Integer)
            if positive is None:
                return {Kernel.of({base: p}): S.One}
            kernel, constant = positive
        return {kernel**p: constant_power(constant, p)}

    def _stays_whole(self, terms: Terms, n: Expr) -> bool:
        """Whether the n-th power of this sum is kept as a power."""
        if len(terms) < 2:
            return False
        if n > _HIGHEST_POWER:
            return True
        return not self.fully and (n not in _SMALL_POWERS or self.is_linear(sum_terms(terms)))

    def _with_positive_bases(
        self, kernel: Kernel, constant: Expr, must: bool
    ) -> tuple[Kernel, Expr] | None:
        """The same term, with each sum that is negative on the cell turned round.

        A root or a logarithm splits over a product only if every base is positive. So if they
        `must` be, the result is None where some base cannot be made so. A base under a power that
        is not whole is positive already.
        """
        powers = {}
        for base, p in kernel.powers.items():
            sign = self._sign(base) if p.is_Integer else 1
            if sign == -1 and base.is_Add:
                base, constant = -base, constant * S.NegativeOne**p
            elif must and sign in (None, -1):
                return None
            powers[base] = p
        return Kernel.of(powers, kernel.exponent), constant

    def _sign(self, base: Expr) -> int | None:
        if self.lenient:
            return self.cell.proven_sign(base)
        if (sign := self.cell.sign(base)) == 0:
            raise Undecidable(base)
        return sign

    def _exponential(self, exponent: Expr) -> Terms:
        """exp(exponent), with its constant part outside and each exp(c·log b) as b^c."""
        factors, constants, varying = {ONE: S.One}, [], []
        for kernel, c in self._small_powers_expanded(exponent).items():
            if kernel == ONE:
                constants.append(constant_exp(c))
            elif isinstance(kernel.expr, log):
                factors = _product(factors, self._power(kernel.expr.args[0], expanded(c)))
            else:
                varying.append(distribute(expanded(c), kernel.expr))
        return _product(factors, {Kernel(exponent=Add(*varying)): Mul(*constants)})

    def _small_powers_expanded(self, exponent: Expr) -> Terms:
        """The terms of an exponent, with powers of sums multiplied out.

        A lone (v + c)^n with n > 2 stays whole, since only a shift of v could integrate it.
        """
        full = NormalForm(self.v, self.cell, True, self.lenient)
        pairs = []
        for kernel, c in self._expand(exponent).items():
            degrees = [p for base, p in kernel.factors if base.is_Add and is_natural(p)]
            if degrees and not (len(kernel.factors) == 1 and degrees[0] > 2):
                pairs += [(k, c * d) for k, d in full._expand(kernel.expr).items()]
            else:
                pairs.append((kernel, c))
        return collect_terms(pairs)

    def _completed_square(self, exponent: Expr) -> tuple[Expr, Expr]:
        """exp(exponent) as constant · exp(a·(v + b)²), if it is of that kind."""
        if not exponent.is_Add or not any(f == self.v**2 for f in exponent.atoms(sp.Pow)):
            return S.One, exponent
        coefficients = self.polynomial(exponent)
        if coefficients is None or set(coefficients) != {1, 2}:
            return S.One, exponent
        a = coefficients[S(2)]
        offset = _divided(coefficients[S.One], 2 * a)
        return constant_exp(-a * offset**2), a * (self.v + offset) ** 2

    def _logarithm(self, argument: Expr) -> Terms:
        """log(argument), as a sum over its factors if each of them is positive."""
        unsplit = {Kernel.of({log(argument): S.One}): S.One}
        positive = self._with_positive_bases(*_as_one_term(self._expand(argument)), must=True)
        if positive is None:
            return unsplit
        kernel, constant = positive
        if (evident_sign(constant) or self._sign(constant)) != 1:
            return unsplit
        pairs = [(Kernel.of({log(base): S.One}), p) for base, p in kernel.powers.items()]
        return collect_terms(
            [*pairs, *self._expand(kernel.exponent + constant_log(constant)).items()]
        )


def _as_one_term(terms: Terms) -> tuple[Kernel, Expr]:
    """A sum as a constant, times what its kernels share, times the rest as one base.

    That base is scaled so that its leading coefficient is ±1, where the sign of that is evident.
    So sums that are multiples of each other get the same base.
    """
    if len(terms) == 1:
        return next(iter(terms.items()))
    bases = {base for kernel in terms for base in kernel.powers}
    lowest = {base: _least([kernel.power_of(base) for kernel in terms]) for base in bases}
    # Taking out the fastest growing exponential leaves 1 + exp(-v), which stays bounded.
    shared = Kernel.of(lowest, -_least([-kernel.exponent for kernel in terms]))
    inverse = shared**S.NegativeOne
    rest = {kernel * inverse: c for kernel, c in terms.items()}
    if ONE in rest and any(kernel.exponent != 0 for kernel in rest):
        leading = rest[ONE]
    else:
        leading = rest[max(rest, key=lambda kernel: (kernel != ONE, kernel.expr.sort_key()))]
    sign = evident_sign(leading)
    scale = sign * leading if sign else S.One
    base = Add(*(_divided(c, scale) * kernel.expr for kernel, c in rest.items()))
    return shared * Kernel.of({base: S.One}), scale


def _product(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > MAX_TERMS:
        raise Undecidable("too many terms")
    return collect_terms(
        [
            (a * b, d if c is S.One else c if d is S.One else c * d)
            for a, c in left.items()
            for b, d in right.items()
        ]
    )


def _natural_power(terms: Terms, n: int) -> Terms:
    if len(terms) != 2 or n < _LEAST_BINOMIAL:
        return reduce(_product, [terms] * n, {ONE: S.One})
    (a, c), (b, d) = terms.items()
    return collect_terms(
        [(a ** S(n - k) * b ** S(k), comb(n, k) * c ** (n - k) * d**k) for k in range(n + 1)]
    )


def _least(values: list[Expr]) -> Expr:
    """The smallest value, or zero where they cannot be ordered."""
    for candidate in values:
        if all(evident_sign(value - candidate) in (0, 1) for value in values):
            return candidate
    return S.Zero


def _divided(constant: Expr, divisor: Expr) -> Expr:
    """The quotient, cancelled and multiplied out, so that equal quotients look equal."""
    if constant == divisor or constant == -divisor:
        return S.One if constant == divisor else S.NegativeOne
    if symbols_of(divisor) and divisor.has(Add):
        return expanded(factored(constant / divisor))
    return distribute(expanded(constant), 1 / divisor)
