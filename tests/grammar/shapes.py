"""Formulas in U, a time in its own unit, composed at random.

In a template, {c} and {d} are places with c < d, {n} is a small whole number, {p} a share, {w} a
frequency, and {h} the sharpness of a peak. V stands for another formula.
"""

from typing import NamedTuple

PLACES = ("0.1", "1/3", "0.7", "1", "sqrt(2)", "2", "2.3", "3", "5", "7.1")


def _table(text):
    return [entry.strip() for line in text.strip().splitlines() for entry in line.split(";")]


# Densities up to a constant. The first kind is negligible beyond U = 64.
LIGHT = _table("""
    exp(-U); exp(-{n}*U); U^{n}*exp(-2*U); exp(-U^2); exp(-U)/sqrt(U); U^(-0.9)*exp(-U)
    exp(-(U-{c})^2); exp(-{h}*(U-{c})^2); exp(-Abs(U-{c})); exp(-U-1/U); exp(U-exp(U)); sech(U)
    erfc(U); besselk(0, U); expint({n}, U); uppergamma(3/2, U); besseli(1, U)*exp(-2*U)
    1/gamma(1+U); 2^(-U); exp(-U)*(U > {c}); (U < {d}); ({c} <= U < {d}); Max(0, {d}-U)^{n}
    Heaviside({d}-U)*U^{n}; Abs({d}-U)^(-1/3)*(U < {d}); Abs(log(U))*(U < {d})
    Piecewise((U^(-1/2)*({d}-U)^(3/2), U < {d}), (0, True)); 1e30*U^40*Max(0, 1-U)^60
    Piecewise((U, U < {c}), (1/U, U < {d}), (0, True)); (U*exp(U) < 30); (U < 20)
    exp(-1000*(U^3-18*U^2+107*U-210)^2); exp(-U)*Abs(U-{c})^(-1/4)
""")
HEAVY = _table("""
    (1+U)^(-5/2); (1+U)^(-2-{n}); U^(-3)*(U > {c}); 1/(1+U^2)^2; U/(1+U^4); exp(-sqrt(U))
    exp(-log(U)^2)/U; exp(-1/U)/U^3; log(1+U)/(1+U)^4; Min(1, U^(-7/2))
""")
WITHOUT_MEAN = _table("(1+U)^(-2); 1/(1+U^2); (1+U)^(-3/2); exp(-1/U)*U^(-3/2); (U > {c})/U^2")
# From (0, ∞) into [0, 1].
SQUASHES = _table("V/(1+V); exp(-V); 1/(1+V^2); tanh(V); Min(V, 1); erf(V); 2*atan(V)/pi")
# Finite and not negative on [0, 1].
OUTER = _table("""
    exp(V); log(1+V); log(2+V, 3); log2(1+V); log10(2+V); sqrt(V); cbrt(V); root(V, 5); V^{n}
    LambertW(V); sin(V); cos(V); tan(V); cot(V+1/4); sec(V); csc(V+1/4); sinh(V); cosh(V); tanh(V)
    coth(1+V); sech(V); csch(1+V); asin(V); acos(V); atan(V); acot(1+V); asec(2+V); acsc(2+V)
    asinh(V); acosh(2+V); atanh(V/2); acoth(2+V); asech((1+V)/3); acsch(1+V); erf(V); erfc(V)
    erfi(V); gamma(1+V); lowergamma(3/2, V); uppergamma(1/2, V); factorial(V); binomial(3+V, 2)
    beta(1+V, 2); betainc(2, 3/2, 0, V); expint(2, V); Ei(1+V); besseli(0, V); besselj(0, V)
    besselk(1, 1+V); (1+V)^V; Abs(V-{p}); Max(V, {p}); (V > {p})
""")
# Bounded factors.
CORNERS = _table("""
    Min(U, {c}); Max({c}, {d}-U); 1+Heaviside(U-{c}); 2+sign({c}-U); 1+{n}*({c} < U <= {d})
    ((U < {c}) | (U > {d})); ((U > {c}) & ~(U > {d})); Min(Abs(U-{c}), 1); Abs(Min(U, {d})-{c})
    Piecewise((2, U < {c}), (U, U < {d}), (1, True)); 1+1000*({c} < U < {c}+1e-4); 1+exp(-{n}*U)
""")
UNSOLVABLE = _table("""
    1+10*(30 < U*exp(U) < 40); (U^5+U > {d}); 1+Heaviside(exp(-U)-U^3); Min(U, exp(-U^2)+{p})
    2+sign(U+log(U)-{c}); Min(1, Abs(U+atan(U)-{d})); 1+100*({d} < U+erf(U) < {d}+1e-3)
""")
PEAKS = _table("""
    1+sqrt({h})*exp(-{h}*(U-{c})^2); 1+100/(1+{h}*(U-{c})^2); 1-exp(-{h}*(U-{c})^2)
    1+sqrt({h})*exp(-{h}*(U^2-{c}^2)^2); 1+50*exp(-{h}*log(U/{c})^2); 1+50*sech(300*(U-{c}))
    1+30*exp(-{h}*(U-{c})^2)+30*exp(-{h}*(U-{d})^2); 1+tanh(sqrt({h})*(U-{c}))/2
""")
PERIODIC = _table("""
    1+sin({w}*U); cos({w}*U)^2; sin(U)^200; Abs(sin({w}*U)); 2+atan(tan({w}*U)); acos(cos(U))
    2+asin(sin({w}*U)); (sin({w}*U) > {p}); Max(0, cos({w}*U)); 1/(2+cos({w}*U)); exp(sin({w}*U))
    2+sin(U)+sin(sqrt(2)*U); 2+sign(sin({w}*U)); besselj(0, {w}*U)^2; sqrt(1+cos({w}*U))*(U < 3)
""")
# Survival functions, and factors that leave one so.
SURVIVALS = _table("""
    exp(-U); exp(-U^{n}); exp(-sqrt(U)); (1+U)^(-1-{p}); (1+U)^(-1-{n}); erfc(U); sech(U)
    Max(0, 1-U/{d})^{n}; Min(1, {c}/U)^2; exp(1-exp(U)); (1+U)*exp(-U); exp(-U-sin({w}*U)/{w})
    exp(-Max(0, U-{c})); 2/(1+exp(U)); uppergamma(3, U)/2; exp(-U*atan(U))
""")
HAZARDS = _table("""
    1-{p}*(U >= {c}); (U < {d}); 1-{p}*(U^5+U >= 7); exp(-Min(U, {c})); {p}+(1-{p})*exp(-U^2)
    1/(1+log(1+U)); 1-{p}*erf(U); Piecewise((1, U < {c}), ({p}, U < {d}), ({p}/2, True))
    1-{p}*(erf(sqrt({h})*(U-{c}))+erf(sqrt({h})*{c}))/2
""")
# The parameters a and b take values of any size, and k those of an exponent.
PARAMETRIC = _table("""
    exp(-a*U)*(U < 100); exp(-a*U)+exp(-b*U); U^(k-1)*exp(-a*U); (1+U)^(-k)*(U < b)
    (U < a)+2*(U < b); exp(-a*U)*(1+(U > b)); (1+U/a)^(-k-2); U^(-k)*(1 < U < 1+a)
    exp(-a*U)*(2-exp(-b*U)); exp(-Abs(U-k)); Min(U, a)*exp(-b*U); exp(-U)*(1+cos(k*U))
""")
PARAMETRIC_SURVIVALS = _table("""
    (1+log(1+U))^(-k)*(U < 50); exp(-a*U)*(U < b); (1+a*U)^(-k)*(U < b); exp(-(a*U)^k)
    (exp(-a*U)+exp(-b*U))/2; exp(-a*U-b*Max(0, U-1))
""")
# In U and V: smooth densities that are no mixture of products.
BIVARIATE = _table("""
    exp(-U^2-V^2)*(2+sin(U*V)); exp(-U-V)/(1+U+V^2); exp(-U^2-V^2-{p}*U^2*V^2)*log(2+U+V)
    exp(-U-V)*atan(1+U+{n}*V); exp(-(U+V)*sqrt(1+U+{n}*V)); exp(-U^2-V)*sqrt(1+U^2+V)
""")
# In U and V: no distributions.
TROUGHS = _table("""
    exp(-U/10-V)*(1.9+sin(U)+sin(sqrt(2)*U)); exp(-U-V)*(1-1.01*exp(-{h}*(U-{c})^2))
    exp(-U-V)*(1-2*({d} < U*exp(U) < {d}+1e-3)); exp(-U-V)*(0.999+cos({w}*U))
    exp(-U-V)*((U-{c})^2-1e-8); exp(-U-V)*(40-U); exp(-U-V)*(1.5+atan(tan({w}*V)))
    exp(-U-V)*((U-{c})^2+(V-{d})^2-1e-4); (1+U)^(-3)*exp(-V)*(0.4+besselj(0, {w}*U))
""")
STEPS_UP = _table("""
    exp(-U-V)*(1+(U^5+U > {d})/100); exp(-U-V)*(1+1e-6*(U >= {c})); exp(-U-V-1.01*sin(U))
    exp(-U-V)*(1-({c} <= V < {c}+1e-4)/2); exp(-U-V)*(1+U*exp(-100*{h}*(U-{c})^2))
""")
NEGATIVE_BOXES = _table("""
    exp(-U-V)*(U+V < {d}); exp(-U-V-(1+{p})*U*V); exp(-(U+V)^2); exp(-U-V)*(U*V < {d})
    exp(-U-V)*(1+(1+{p})*(1-exp(-U))*(1-exp(-V))); exp(-U-V-Min(U, V))
    exp(-U-V)*(1-{p}*(U >= {c})*(V >= {d}))
""")


class Shape(NamedTuple):
    text: str
    # Every narrow peak and singularity is at one of these, or at 0.
    places: tuple[str, ...] = ()
    has_mean: bool = True
    # The `Series` that the text spells, if it is a sum.
    series: tuple | None = None


def pick(random, table):
    """One template, with its constants filled in."""
    template = random.choice(table)
    c, d = (PLACES[i] for i in sorted(random.sample(range(len(PLACES)), 2)))
    text = template.format(
        c=f"({c})" if "/" in c else c,
        d=f"({d})" if "/" in d else d,
        n=random.randint(1, 4),
        p=random.choice(("0.1", "0.25", "0.5", "0.9")),
        w=random.choice(("1", "2", "3", "pi", "7")),
        h=random.choice(("100", "1e4", "1e6", "1e8")),
    )
    places = (place for name, place in (("{c}", c), ("{d}", d)) if name in template)
    return Shape(text, tuple(places), table is not WITHOUT_MEAN)


def _times(shape, factor):
    return Shape(f"({shape.text})*({factor.text})", shape.places + factor.places, shape.has_mean)


def _nested(random, inner):
    for _ in range(random.choice((1, 1, 1, 2))):
        for table in (SQUASHES, OUTER):
            inner = pick(random, table).text.replace("V", inner if inner == "U" else f"({inner})")
    return Shape(inner)


def _factor(random, is_light):
    table = random.choice((CORNERS, CORNERS, UNSOLVABLE, PEAKS, OUTER, *[PERIODIC] * 2 * is_light))
    if table is OUTER:
        return _nested(random, "sin(U)^2" if is_light and random.random() < 0.15 else "U")
    factor = pick(random, table)
    if random.random() < 0.1:
        return factor._replace(text=f"({factor.text})^{random.choice(('2', '3', '(3/2)'))}")
    return factor


def density(random, may_lack_mean):
    """An envelope times bounded factors. Their supports may leave it no mass."""
    table = random.choices((LIGHT, HEAVY, WITHOUT_MEAN), (7, 2, may_lack_mean))[0]
    if random.random() < 0.12:
        outer = pick(random, OUTER).text.replace("V", "U")
        return Shape(f"Piecewise(({outer}, U < 1), (0, True))")
    shape = pick(random, table)
    for _ in range(random.choice((0, 1, 1, 1, 2))):
        factor = _factor(random, table is LIGHT)
        # A factor that falls to zero could give the law a mean.
        shape = _times(
            shape, factor if shape.has_mean else factor._replace(text=f"1+{factor.text}")
        )
    return shape


def survival(random):
    shape = pick(random, SURVIVALS)
    for _ in range(random.choice((0, 1, 1, 2))):
        shape = _times(shape, pick(random, HAZARDS))
    return shape
