"""Powers of primes put back together: SymPy keeps 2.4**0.7345 as a root of 2, of 3 and of 5.

SymPy would split such a power again as soon as it was built. So this is a step of printing, on
lists of bases and exponents, and not a rewrite of `simplify/`.
"""

from collections.abc import Iterator

from sympy import Add, Expr, Mul, Rational, S, exp

from symsynth.core.exact import power

# A base and its exponent.
Power = tuple[Expr, Expr]

# Up to this index a root reads well as it is.
_SMALL_ROOT = 4
# Limits on n and on n·e, where a root is written as (base^n)^e.
_HIGHEST_MULTIPLE, _HIGHEST_EXPONENT = 24, 100
# What one more factor costs a reader, as bits of a number.
_BITS_OF_A_FACTOR = 8


def with_roots_joined(coefficient: Rational, powers: list[Power]) -> tuple[Rational, list[Power]]:
    """The same product, with its numerical roots as one power where that takes fewer digits."""
    roots = [(b, p) for b, p in powers if b.is_Integer and p.is_Rational and p.q > _SMALL_ROOT]
    if not roots:
        return coefficient, powers
    others = [each for each in powers if each not in roots]
    exponents = [p for _, p in (*others, *roots) if p.is_Rational and p.q > _SMALL_ROOT]
    forms = [(coefficient, powers)]
    for exponent in dict.fromkeys(abs(p + shift) for p in exponents for shift in (0, 1, -1)):
        forms += _with_exponent(exponent, coefficient, roots, others)
    if len(roots) > 1 and (form := _with_rates(coefficient, roots, others)):
        forms.append(form)
    return min(forms, key=_bits)


def _with_rates(
    coefficient: Rational, roots: list[Power], others: list[Power]
) -> tuple[Rational, list[Power]] | None:
    """The roots as r^k for each x^(k - 1)·exp(-r·x) among the others, if that leaves no root.

    These are the factors of gamma densities, whose primes are mixed in a product of several.
    """
    exponents = [
        term for base, _ in others if isinstance(base, exp) for term in Add.make_args(base.exp)
    ]
    rates = {rest: -number for number, rest in (term.as_coeff_Mul() for term in exponents)}
    scales = [(rates[v], p + 1) for v, p in others if rates.get(v, 0) > 0 and p.is_Rational]
    rest = Mul(*(base**p for base, p in roots), *(power(rate, -k) for rate, k in scales))
    return (coefficient * rest, [*others, *scales]) if rest.is_Rational else None


def _with_exponent(
    exponent: Rational, coefficient: Rational, roots: list[Power], others: list[Power]
) -> Iterator[tuple[Rational, list[Power]]]:
    """The roots as one number to this exponent: apart, and joined with a like power of a symbol."""
    number = S.One
    for base, p in roots:
        if exponent.q % p.q:
            return
        # The multiple of `exponent` that differs from p by a whole number.
        n = int(p * exponent.q) * pow(exponent.p, -1, exponent.q) % exponent.q
        if 2 * n > exponent.q:
            n -= exponent.q
        if abs(n) > _HIGHEST_MULTIPLE or abs(n * exponent) > _HIGHEST_EXPONENT:
            return
        number *= base**n
        coefficient *= base ** (p - n * exponent)
    yield coefficient, [*others, (number, exponent)]
    for base, p in others:
        if abs(p) == exponent and base.is_Symbol and base.is_positive:
            rest = [each for each in others if each != (base, p)]
            yield coefficient, [*rest, (Mul(number if p > 0 else 1 / number, base), p)]


def _bits(form: tuple[Rational, list[Power]]) -> int:
    coefficient, powers = form
    numbers = [coefficient, *(part.as_coeff_Mul()[0] for each in powers for part in each)]
    bits = (abs(n.p).bit_length() + n.q.bit_length() for n in numbers if n.is_Rational)
    return sum(bits) + _BITS_OF_A_FACTOR * len(powers)
