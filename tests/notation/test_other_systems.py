"""Another system's spelling is read as that system reads it, or refused with a remedy."""

import math
import re

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import symsynth as ss
from symsynth.notation import parse
from symsynth.notation.building.functions import FUNCTIONS
from symsynth.notation.building.other_systems import ALIASES

X = 0.3
PYTHON = {"np": np, "math": math, "mpmath": mpmath, "sympy": sp, "special": special}


def value(text):
    return float(parse(text).subs(ss.x, sp.Rational(3, 10)))


def real_result(function, arguments):
    """None where the library refuses these arguments, or has no real value for them."""
    try:
        with np.errstate(all="ignore"):
            result = complex(function(*arguments))
    except (TypeError, ValueError, ArithmeticError, AttributeError, IndexError, RuntimeError):
        return None
    return result.real if math.isfinite(result.real) and result.imag == 0 else None


ARGUMENTS = [
    (0.3,),
    (-0.3,),
    (3,),
    (0.3, 2),
    (3, 0.3),
    (5, 2),
    (2.5, 3),
    (-0.3, -1),
    (2, 3, 0.3),
    (2, 0.3, 3),
    (2, 3, 0.25, 0.5),
]
# These take conditions or symbols, or have no value at a point.
NOT_OF_NUMBERS = {"Piecewise", "Integral", "Sum", "And", "Or", "Not", "Eq", "Ne", "DiracDelta"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("prefix", PYTHON)
def test_every_name_that_a_library_has_is_read_with_its_value(prefix):
    names = {name.rpartition(".")[2] for name in (*FUNCTIONS, *ALIASES)} - NOT_OF_NUMBERS
    compared = 0
    for name in sorted(names):
        for arguments in ARGUMENTS if hasattr(PYTHON[prefix], name) else ():
            expected = real_result(getattr(PYTHON[prefix], name), arguments)
            if expected is None:
                continue
            text = f"{prefix}.{name}({', '.join(map(str, arguments))})"
            try:
                read = value(text)
            except ss.InputError:
                continue
            assert read == pytest.approx(expected, rel=1e-9, abs=1e-12), text
            compared += 1
    assert compared > 50


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("norm.pdf(x, loc=5)", stats.norm.pdf(X, loc=5)),
        ("stats.norm.pdf(x, scale = 2, loc=1)", stats.norm.pdf(X, 1, 2)),
        ("scipy.stats.norm.cdf(x=x, scale=2)", stats.norm.cdf(X, scale=2)),
        ("norm.sf(x, 1, scale=2)", stats.norm.sf(X, 1, 2)),
        (r"e^{-x} norm.cdf(x, scale=2, loc=-1)", math.exp(-X) * stats.norm.cdf(X, -1, 2)),
        ("dnorm(x, sd=2)", stats.norm.pdf(X, scale=2)),
        ("dnorm(x, mean=1, log=TRUE)", stats.norm.logpdf(X, 1)),
        ("pnorm(x, sd=2, mean=1, lower.tail=FALSE)", stats.norm.sf(X, 1, 2)),
        ("pnorm(q=x, lower.tail=F, log.p=T)", stats.norm.logsf(X)),
        ("pnorm(x, 1, 2, FALSE)", stats.norm.sf(X, 1, 2)),
        ("log(x, base=2)", math.log2(X)),
        ("mpmath.log(x, b=2)", math.log2(X)),
        ("besselI(x, nu=1, expon.scaled=TRUE)", special.ive(1, X)),
        ("besselK(nu=1, x=x, expon.scaled=TRUE)", special.kve(1, X)),
        ("ifelse(x < 1, no=2, yes=3)", 3),
        ("special.comb(5, 2, exact=True, repetition=True)", special.comb(5, 2, repetition=True)),
        ("sympy.Heaviside(0, H0=1)", 1),
        ("mpmath.gammainc(3, x)", mpmath.gammainc(3, X)),
        ("mp.gammainc(3, b=x)", mpmath.gammainc(3, b=X)),
        ("mpmath.gammainc(3, x, regularized=True)", special.gammaincc(3, X)),
        ("mpmath.betainc(2, 3, x2=x, regularized=True)", special.betainc(2, 3, X)),
        ("sp.gammainc(3, x) + gammainc(3, x)", 2 * special.gammainc(3, X)),
        ("sp.special.betainc(2, 3, x)", special.betainc(2, 3, X)),
        ("np.max([x, 1]) + np.min((x, 1))", 1 + X),
        ("np.cbrt(x - 1)", np.cbrt(X - 1)),
        ("np.pi * math.e * np.euler_gamma", math.pi * math.e * np.euler_gamma),
        ("If[x < 1, 2, 0] Exp[-x]", 2 * math.exp(-X)),
        ("If[x == 1, 2, Pi]", math.pi),
        ("If[x < Infinity, EulerGamma, 0]", np.euler_gamma),
        ("Log[x, 2]", math.log(2, X)),
        ("Log(2, x)", math.log2(X)),
        ("log[x](1 + x)", math.log(X) * (1 + X)),
        ("ProductLog[-1, -x]", special.lambertw(-X, -1).real),
        ("LambertW(-1, -x)", special.lambertw(-X, -1).real),
        ("LambertW(0, x)", special.lambertw(X).real),
        ("W_{-1}(-x)", special.lambertw(-X, -1).real),
        (r"\mathrm{W}_{-1}^2 \left(-x\right)", special.lambertw(-X, -1).real ** 2),
        (r"\operatorname{W}_{-1}(-x)", special.lambertw(-X, -1).real),
        ("Sum[j x, {i, 1, 3}, {j, 1, i}]", 10 * X),
        (r"\exp{\left(-x\right)}^{2} \sqrt{x}^3", math.exp(-2 * X) * X**1.5),
        (r"\exp{-(x/2)^{3}} {\left(1+x\right)}^2", math.exp(-((X / 2) ** 3)) * (1 + X) ** 2),
        ("{1+x}^{2}", (1 + X) ** 2),
        ("exp{-x}^2", math.exp(-2 * X)),
        ("2 (x = 0.3) + Piecewise((1, x = 0.3), (0, True))", 3),
    ],
)
def test_it_is_read_as_its_own_system_reads_it(text, expected):
    read = parse(text).doit().subs(ss.x, sp.Rational(3, 10))
    assert float(read) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("norm.pdf(x, mean=5)", "it has x, loc, scale"),
        ("dnorm(x, loc=5)", "it has x, mean, sd, log"),
        ("norm.pdf(x, 1, loc=5)", "given twice"),
        ("norm.pdf(loc=5, x)", "no keyword first"),
        ("norm.pdf(loc=5)", "lacks its argument 'x'"),
        ("norm.pdf(x, 0, -1)", "must be positive"),
        ("pnorm(x, lower.tail=a)", "True or False"),
        ("max(x, 1, na.rm=TRUE)", "keyword 'na.rm'"),
        ("exp(x=2)", "keyword 'x'"),
        (r"\log_2(x, base=2)", "keyword 'base'"),
        (r"\exp^{2}(\mu=2)", "keyword"),
        ("beta(a=2, b=3) x", "keyword 'a'"),
        (r"\Phi(z=1)", "keyword 'z'"),
        ("If[a=1, x, 0]", "== for a comparison"),
        ("np.exp(-x, where=x>1)", "keyword 'where'"),
        ("np.max(x, 0)", "axis: write Max"),
        ("np.min([x, 1], axis=0)", "axis: write Min"),
        ("np.log(x, 2)", "log(z, b)"),
        ("np.maximum(x, 1, y)", "Max(a, b, c)"),
        ("np.choose(1, 2)", "binomial"),
        ("sp.maximum(x, y)", "Max(a, b)"),
        ("special.ndtr(x, 1, 2)", "takes 1"),
        ("special.betainc(2, 3, 0, x)", "takes 3"),
        ("betainc(x, 2, 3)", "special.betainc(a, b, z)"),
        ("stats.gamma(2) x", "frozen distribution"),
        ("scipy.stats.beta(2, 3)", "frozen distribution"),
        ("stats.expon.pdf(x)", "write the density out"),
        ("math.tau", "2*pi"),
        ("np.x", "'np.x'"),
        ("sp.I x", "'sp.I'"),
        ("np.f(x)", "'np.f'"),
        ("choose(3, 1/2)", "binomial(n, k)"),
        ("gammainc(x, 2)", "special.gammainc(x, 2) or special.gammainc(2, x)"),
        ("besselI(0, x)", "besseli(x, 0) or besseli(0, x)"),
        ("Log(x, 2)", "log(2, x) or log(x, 2)"),
        ("log[2](x)", "log(..., 2)"),
        ("LambertW(x, 2)", "branches 0 and -1"),
        ("W_0(1 + x)", "LambertW"),
        (r"\exp{-(x/2)}^{3}", "(\\exp(-(x/2)))^{3} or \\exp(-(x/2)^{3})"),
        (r"\ln{x}^2", "ambiguous"),
        (r"\log_2{x}^2", "ambiguous"),
        (r"\operatorname{erf}{\frac{x}{2}}^2", "ambiguous"),
        (r"\ln{k}!", "ambiguous"),
        (r"e^{{-x}^2}", "(-x)^2 or -x^2"),
        (r"\exp(-{\lambda x}^k)", "ambiguous"),
    ],
)
def test_what_would_be_read_otherwise_is_refused(text, cause):
    with pytest.raises(ss.InputError, match=re.escape(cause)):
        parse(text)


def test_a_located_normal_density_has_its_mean():
    d = ss.derive(["norm.pdf(x, loc=5)", "exp(-y)"], normalize=True, time_limit=0)
    assert float(d.means[0]) == pytest.approx(stats.truncnorm(-5, math.inf, loc=5).mean())


def test_mathematicas_if_gives_a_density():
    assert ss.derive("If[x < 1, 1, 0] Exp[-y]").means[0] == sp.S.Half


def test_a_claim_in_mpmaths_incomplete_gamma_is_proved():
    # The mean of min(x, τ), and P(x > τ) times the mean 1 of y.
    claim = "mpmath.gammainc(3, 0, tau) + (tau + 1)*mpmath.gammainc(2, tau)"
    assert ss.check("x exp(-x-y)", claim).status == "proved"
