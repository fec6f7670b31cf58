"""Powers, binomials and rational functions."""

from dataclasses import dataclass

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    PolynomialError,
    S,
    apart,
    asin,
    asinh,
    atan,
    betainc,
    exp,
    log,
    sqrt,
)
from sympy import binomial as choose

from symsynth.core.exact import power
from symsynth.core.expressions import is_natural, special, symbols_of
from symsynth.integration.rules.search import NoRule, RuleSearch
from symsynth.regions.factoring import factored
from symsynth.simplify import ONE, Kernel, NormalForm, constant_power, distribute

# A longer sum reads worse than one incomplete beta function.
_LONGEST_SUM = 12
_MOST_STEPS = 40


def power_rule(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^p."""
    v = search.v
    if kernel.without(v) != ONE:
        return None
    p = kernel.power_of(v) + 1
    if p == 0:
        search.need_positive_variable()
        return log(v)
    return power(v, p) / p


def multiply_out(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """A whole power of a sum, term by term."""
    held = Kernel.of({b: p for b, p in kernel.factors if b.is_Add and is_natural(p)})
    if held == ONE:
        return None
    rest = kernel.without(*held.powers).expr
    terms = NormalForm(search.v, search.cell, fully=True)(held.expr)
    return search.integrate(Add(*(c * k.expr * rest for k, c in terms.items())))


def partial_fractions(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """A rational function times anything, one partial fraction at a time."""
    v = search.v
    degrees = {
        base: max(found)
        for base, p in kernel.factors
        if p.is_Integer
        and (found := search.expand.polynomial(base))
        and all(map(is_natural, found))
    }
    rational = Kernel.of({base: kernel.power_of(base) for base in degrees})
    order = sum(degree * abs(kernel.power_of(base)) for base, degree in degrees.items())
    # Past these sizes SymPy's `apart` can take minutes.
    if not any(b != v and p < 0 for b, p in rational.factors) or (
        order > 16 or order * (len(symbols_of(rational.expr)) - 1) > 18
    ):
        return None
    (base, p), *others = (pair for pair in rational.factors if pair[0] != v)
    is_proper = not others and p < 0 and 0 <= rational.power_of(v) < degrees[base]
    if is_proper and degrees[base] > 2 and factored(base).as_coeff_Mul()[1].is_Add:
        return None
    # To `apart`, exp(200·τ) is a polynomial of degree 200 in exp(τ).
    large = {e: Dummy() for e in rational.expr.atoms(exp) if _has_a_large_coefficient(e.args[0])}
    try:
        fractions = apart(rational.expr.xreplace(large), v).xreplace(
            {s: e for e, s in large.items()}
        )
    except (PolynomialError, NotImplementedError):
        return None
    rest = kernel.without(*degrees).expr
    return search.integrate(Add(*(fraction * rest for fraction in Add.make_args(fractions))))


def _has_a_large_coefficient(exponent: Expr) -> bool:
    coefficients = (term.as_coeff_Mul(rational=True)[0] for term in Add.make_args(exponent))
    return any(abs(coefficient.p) > 16 for coefficient in coefficients)


def binomial(kernel: Kernel, search: RuleSearch) -> Expr | None:
    """v^p·(a + b·v^k)^q: elementary where it can be, else an incomplete beta function."""
    rest = kernel.without(search.v)
    if kernel.exponent != 0 or len(rest.factors) != 1:
        return None
    ((base, q),) = rest.factors
    found = search.expand.polynomial(base) if base.is_Add else None
    if not found or len(found) != 2 or 0 not in found:
        return None
    a = found.pop(S.Zero)
    ((k, b),) = found.items()
    alpha = distribute(kernel.power_of(search.v) + 1, 1 / k)
    if is_natural(q):
        shorter_in_base = is_natural(alpha - 1) and alpha <= min(q, _LONGEST_SUM)
        if not shorter_in_base and (q <= _LONGEST_SUM or search.cell.proven_sign(base) != 1):
            return None
    return _Binomial(search, base, a, b, k).integral(alpha, q)


@dataclass(frozen=True)
class _Binomial:
    """I(α, q), the integral of v^(k·α - 1)·X^q with X = a + b·v^k."""

    search: RuleSearch
    base: Expr
    a: Expr
    b: Expr
    k: Expr

    def integral(self, alpha: Expr, q: Expr, steps: int = 0) -> Expr:
        if steps > _MOST_STEPS:
            raise NoRule
        if is_natural(alpha - 1) and alpha <= _LONGEST_SUM:
            return self._in_powers_of_the_base(int(alpha), q)
        short = (2 * alpha).is_Integer and (2 * q).is_Integer and abs(alpha) + abs(q) < _LONGEST_SUM
        if is_natural(-alpha - q - 1) and -alpha - q <= _LONGEST_SUM and q != -1:
            return self._raise_q(alpha, q, steps)
        if not short:
            return self._incomplete_beta(alpha, q, steps)
        if q < -1:
            return self._raise_q(alpha, q, steps)
        if alpha < 0:
            return self._raise_alpha(alpha, q, steps)
        if q > -S.Half:
            # X^q = (a + b·v^k)·X^(q-1), with the second term integrated by parts.
            lower = self.integral(alpha, q - 1, steps + 1)
            return (self._product(alpha, q) + q * self.a * lower) / (alpha + q)
        if alpha > S.Half:
            lower = self.integral(alpha - 1, q, steps + 1)
            return (self._product(alpha - 1, q + 1) - (alpha - 1) * self.a * lower) / (
                self.b * (alpha + q)
            )
        return self._elementary(alpha, q)

    def _monomial(self, alpha: Expr) -> Expr:
        return power(self.search.v, distribute(self.k, alpha))

    def _product(self, alpha: Expr, q: Expr) -> Expr:
        return self._monomial(alpha) * power(self.base, q) / self.k

    def _in_powers_of_the_base(self, n: int, q: Expr) -> Expr:
        terms = []
        for j in range(n):
            p = q + j + 1
            integral = log(self.base) if p == 0 else power(self.base, p) / p
            terms.append(choose(n - 1, j) * (-self.a) ** (n - 1 - j) * integral)
        return Add(*(term / (self.k * self.b**n) for term in terms))

    def _raise_q(self, alpha: Expr, q: Expr, steps: int) -> Expr:
        weight = alpha + q + 1
        higher = weight * self.integral(alpha, q + 1, steps + 1) if weight != 0 else 0
        return (higher - self._product(alpha, q + 1)) / ((q + 1) * self.a)

    def _raise_alpha(self, alpha: Expr, q: Expr, steps: int) -> Expr:
        weight = self.b * (alpha + q + 1)
        higher = weight * self.integral(alpha + 1, q, steps + 1) if weight != 0 else 0
        return (self._product(alpha, q + 1) - higher) / (alpha * self.a)

    def _signs(self) -> tuple[int, int]:
        return self.search.cell.sign(self.a), self.search.cell.sign(self.b)

    def _elementary(self, alpha: Expr, q: Expr) -> Expr:
        """α is 0 or 1/2, and q is -1 or -1/2."""
        a, b, k, base, v = self.a, self.b, self.k, self.base, self.search.v
        if alpha == 0 or k != 2:
            self.search.need_positive_variable()
        if alpha == 0 and q == -1:
            return (k * log(v) - log(base)) / (a * k)
        sign_a, sign_b = self._signs()
        root_a, root_b = constant_power(sign_a * a, S.Half), constant_power(sign_b * b, S.Half)
        if alpha == 0 and sign_a < 0:
            return 2 * atan(sqrt(base) / root_a) / (k * root_a)
        if alpha == 0:
            return (k * log(v) - 2 * log(sqrt(base) + root_a)) / (k * root_a)
        w = root_b * self._monomial(S.Half) / root_a
        if sign_a < 0:
            self.search.need_positive_variable()
        if q == -1:
            angle = (
                2 * atan(w) if sign_a == sign_b else sign_a * (log(1 + w) - log(sign_a * (1 - w)))
            )
            return angle / (k * root_a * root_b)
        if sign_a < 0:
            return 2 * log(root_a * w + sqrt(base)) / (k * root_b)
        return 2 * (asinh(w) if sign_b > 0 else asin(w)) / (k * root_b)

    def _incomplete_beta(self, alpha: Expr, q: Expr, steps: int) -> Expr:
        self.search.need_positive_variable()
        a, b, base, cell = self.a, self.b, self.base, self.search.cell
        sign_a, sign_b = self._signs()
        w = b * self._monomial(S.One)
        # The two shapes, then u and 1 - u.
        if sign_b < 0:
            first, second, u, rest = alpha, q + 1, -w / a, base / a
        elif sign_a > 0:
            first, second, u, rest = alpha, -q - alpha, w / base, a / base
        else:
            first, second, u, rest = q + 1, -q - alpha, base / w, -a / w
        scale = Mul(constant_power(sign_a * a, q + alpha), constant_power(sign_b * b, -alpha))
        mirrored = cell.proven_sign(first) != 1 and cell.proven_sign(second) == 1
        if not mirrored and cell.sign(first) > 0:
            return scale * special(betainc, first, second, S.Zero, u) / self.k
        if cell.sign(second) > 0:
            return -scale * special(betainc, second, first, S.Zero, rest) / self.k
        if sign_a > 0 and not is_natural(-alpha):
            return self._raise_alpha(alpha, q, steps)
        if not is_natural(-q - 1):
            return self._raise_q(alpha, q, steps)
        raise NoRule
