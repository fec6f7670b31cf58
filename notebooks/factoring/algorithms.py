"""Three ways to split a product of two odd primes, and random tasks for them."""

import random
from math import gcd, isqrt


def fermat(n):
    """Write n as a² − b². Quick when the primes are close to each other."""
    a = isqrt(n - 1) + 1
    while (b := isqrt(a * a - n)) * b != a * a - n:
        a += 1
    return a - b, a + b


def p_minus_1(n):
    """Pollard's p − 1 method. Quick when p − 1 has only small factors, for either prime p."""
    base, divisor = 1, n
    while divisor == n:  # both primes at once: try another base
        base += 1
        power, k, divisor = base, 1, gcd(base, n)
        while divisor == 1:
            power, k = pow(power, k, n), k + 1
            divisor = gcd(power - 1, n)
    return _pair(divisor, n)


def rho(n):
    """Pollard's rho method. Takes about √p steps for the smaller prime p, whatever its kind."""
    shift, divisor = 0, n
    while divisor == n:  # both primes at once: try another sequence
        shift += 1
        slow, fast, divisor = 2, 2, 1
        while divisor == 1:
            slow = (slow * slow + shift) % n
            fast = ((fast * fast + shift) ** 2 + shift) % n
            divisor = gcd(slow - fast, n)
    return _pair(divisor, n)


def _pair(divisor, n):
    return min(divisor, n // divisor), max(divisor, n // divisor)


ALGORITHMS = {"fermat": fermat, "p_minus_1": p_minus_1, "rho": rho}
CUTOFF = 0.4  # seconds, enough for rho on nearly every task


def tasks(size, seed):
    """Products of two primes, of three kinds in random order. Each kind suits one algorithm."""
    # Not at the top, where every worker process would import it.
    from sympy import isprime, nextprime

    draw = random.Random(seed)

    def prime(bits):
        return nextprime(draw.randrange(2**bits, 2 ** (bits + 1)))

    def close():
        p = prime(32)
        return p * nextprime(p + isqrt(8 * p * draw.randrange(3_000, 40_000)))

    def smooth():
        while True:
            p = 2 * draw.randrange(1000, 5000) * draw.randrange(1000, 5000)
            p = p * draw.randrange(300, 700) + 1
            if 2**32 < p < 2**33 and isprime(p):
                return p * prime(40)

    def lopsided():
        return prime(28) * prime(44)

    return [draw.choice((close, smooth, lopsided))() for _ in range(size)]
