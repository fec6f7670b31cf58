"""A formula gives the same number by every library, also after SymPy has worked on it."""

import copy
import pickle
import pickletools
from math import inf

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import symsynth as ss
from symsynth.core.public_forms import internal_form, public_form
from symsynth.numerics.special import Ti2, binormal, extended_gamma, marcum_q, nuttall_q

t, a = sp.symbols("t a", positive=True)
THIRD = sp.Rational(1, 3)


def integral(function, low, high):
    return mpmath.quad(function, [low, high] if high < inf else [low, low + 5, low + 40])


def bell(u, m, n, centre):
    return u**m * mpmath.exp(-(u**2 + centre**2) / 2) * mpmath.besseli(n, centre * u)


# Each with its value by mpmath, for a = 3/2. These need nothing but NumPy.
OURS = [
    (sp.uppergamma(-THIRD, t), lambda z: mpmath.gammainc(-1 / 3, z)),
    (sp.uppergamma(a - 2, t), lambda z: mpmath.gammainc(-0.5, z)),
    (sp.betainc(THIRD, -THIRD, 0, t), lambda z: mpmath.betainc(1 / 3, -1 / 3, 0, z)),
    (sp.expint(a + THIRD, t), lambda z: mpmath.expint(11 / 6, z)),
    (sp.hyper([THIRD, a], [2], -t), lambda z: mpmath.hyp2f1(1 / 3, 1.5, 2, -z)),
    (sp.polylog(3, -t), lambda z: mpmath.polylog(3, -z).real),
    (sp.erfc(8 * a - t - 3, evaluate=False), lambda z: mpmath.erfc(9 - z)),
    (sp.erfc(10 * t - a, evaluate=False), lambda z: mpmath.erfc(10 * z - 1.5)),
    (Ti2(t), lambda z: integral(lambda u: mpmath.atan(u) / u, 0, z)),
    (marcum_q(1, a, t), lambda z: 1 - integral(lambda u: bell(u, 1, 0, 1.5), 0, z)),
    (nuttall_q(2, 0, a, t), lambda z: integral(lambda u: bell(u, 2, 0, 1.5), z, inf)),
    (
        extended_gamma(2, a, t),
        lambda z: integral(lambda u: u * mpmath.exp(-u - 1.5 / u), z, inf),
    ),
    (
        binormal(THIRD, a, t),
        lambda z: integral(lambda u: mpmath.npdf(u) * mpmath.ncdf((u - 4.5) / 8**0.5), z, inf),
    ),
]
# These are SymPy's own, for which it calls SciPy.
SYMPYS = [
    (sp.uppergamma(a, t), lambda z: mpmath.gammainc(1.5, z)),
    (sp.lowergamma(THIRD, t), lambda z: mpmath.gammainc(1 / 3, 0, z)),
    (sp.betainc(THIRD, a, 0, t), lambda z: mpmath.betainc(1 / 3, 1.5, 0, z)),
    (sp.Ei(-t), lambda z: mpmath.ei(-z)),
    (sp.erfi(t), mpmath.erfi),
    (sp.Si(t) + sp.Ci(t), lambda z: mpmath.si(z) + mpmath.ci(z)),
    (sp.besselk(a, t), lambda z: mpmath.besselk(1.5, z)),
    (sp.besseli(a, t), lambda z: mpmath.besseli(1.5, z)),
    (sp.LambertW(-t / 3, -1), lambda z: mpmath.lambertw(-z / 3, -1).real),
]


def through_cse(formula):
    parts, (whole,) = sp.cse(formula)
    return whole.subs(parts[::-1])


CHANGES = [
    copy.copy,
    copy.deepcopy,
    lambda formula: pickle.loads(pickle.dumps(formula)),
    lambda formula: formula.subs(a, sp.Rational(3, 2)),
    lambda formula: formula.subs(t, 2 * t).subs(t, t / 2),
    through_cse,
]


@pytest.mark.parametrize(
    ("function", "exact"), OURS + SYMPYS, ids=[str(f) for f, _ in OURS + SYMPYS]
)
def test_every_function_in_every_library(function, exact):
    def whole(z):
        return exact(z) ** 2 + exact(z / 2) / exact(z)

    halved = function.func(*(arg.subs(t, t / 2) for arg in function.args), evaluate=False)
    formula = public_form(function**2 + halved / function)
    step = 1e-5
    value, slope = float(whole(0.7)), float(whole(0.7 + step) - whole(0.7 - step)) / (2 * step)
    libraries = [None, "scipy", "mpmath"] + ["numpy"] * (function in dict(OURS))
    for change in CHANGES:
        changed = change(formula)
        for library in libraries:
            for cse in (False, True):
                found = sp.lambdify((t, a), changed, library, cse=cse)(0.7, 1.5)
                assert complex(found) == pytest.approx(value, rel=1e-9)
            # NumPy alone has no Bessel function.
            if library == "numpy" and changed.diff(t).has(sp.besseli):
                continue
            found = sp.lambdify((t, a), changed.diff(t), library, cse=True)(0.7, 1.5)
            assert complex(found) == pytest.approx(slope, rel=1e-6)
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(formula))]
    assert not [word for word in words if str(word).startswith("symsynth.")]


def test_the_engine_gets_its_own_functions_back():
    for function, _ in OURS:
        assert internal_form(pickle.loads(pickle.dumps(public_form(function)))) == function


@pytest.mark.parametrize("library", [None, "numpy", "mpmath"])
def test_the_derivative_in_a_shape(library):
    slope = public_form(sp.uppergamma(a - 2, t)).diff(a)
    exact = quad(lambda u: np.log(u) * u**-1.5 * np.exp(-u), 0.7, inf)[0]
    assert complex(sp.lambdify((t, a), slope, library)(0.7, 1.5)) == pytest.approx(exact)


def test_a_derived_formula_after_a_pickle():
    def f(u):
        return u ** (1 / 3) * (1 + u) ** (-5 / 3)

    beyond = quad(f, 0.7, inf)[0]
    exact = (quad(lambda u: u * f(u), 0, 0.7)[0] + 1.7 * beyond) / (quad(f, 0, 0.7)[0] + beyond)
    d = ss.derive("x^(1/3)(1+x)^(-5/3) exp(-y)", normalize=True)
    formula = pickle.loads(pickle.dumps(d.expected_time))
    assert formula == d.expected_time
    assert sp.lambdify(ss.tau, formula)(np.array([0.7, 2]))[0] == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize(("size", "library"), [(400.0, None), (650.0, "scipy"), (2000.0, "mpmath")])
def test_a_narrow_generalised_inverse_gaussian(size, library):
    def f(u):
        return np.exp(-size * (u + 1 / u - 2) / 2)

    beyond = quad(f, 0.95, 2)[0]
    mass = quad(f, 0.5, 0.95)[0] + beyond
    exact = (quad(lambda u: u * f(u), 0.5, 0.95)[0] + 2.95 * beyond) / mass
    d = ss.derive(["x^(p-1) exp(-(a x+b/x)/2)", 2], normalize=True, time_limit=0)
    function = sp.lambdify((*d.parameters, ss.tau), d.expected_time, library)
    assert float(function(size, size, 1.0, 0.95)) == pytest.approx(exact, rel=1e-8)


def test_floats_do_not_depend_on_the_callers_settings():
    function = sp.lambdify(t, public_form(sp.polylog(2, -t) + Ti2(t) + marcum_q(1, 1, 60 * t)))
    exact = float(mpmath.polylog(2, -0.7) + mpmath.polylog(2, 0.7j).imag)
    with mpmath.workdps(3), np.errstate(all="raise"):
        found = function(0.7)
    assert found == pytest.approx(exact, rel=1e-13)


def test_sympy_typesets_the_whole_name():
    assert (
        sp.latex(marcum_q(1, a, t) ** 2) == r"\operatorname{marcum\_q}^{2}{\left(1, a, t \right)}"
    )
    assert r"\operatorname{extended\_gamma}" in sp.latex(extended_gamma(1, a, t))
    assert sp.latex(public_form(sp.uppergamma(a, t))) == sp.latex(sp.uppergamma(a, t))


def test_a_function_stays_sympys_own_where_that_lambdifies_rightly():
    assert public_form(t * sp.lowergamma(a, t)) == t * sp.lowergamma(a, t)
