import pytest
import sympy as sp
from sympy import Function, Integral, Piecewise, Rational, erf, exp, log, oo, pi, sqrt

from symsynth.notation import parse
from tests.notation.common import a, b, c, d, indicator, k, named, s, tau, x, y, z

DENSITY = r"f_{\pi_{\alpha_1},\pi_{\alpha_2}}(x,y) = "
TIME = r"ET_{\pi_{\alpha_1},\pi_{\alpha_2}}(\tau_1) = "
NORM = 1 + a + b + 2 * c + 2 * d
f, f1, f2 = map(Function, ("f", "f_pi_alpha_1", "f_pi_alpha_2"))

PAPER = {
    DENSITY + r"12xy \exp\left(-(x+y)^2\right) \tag{14}": 12 * x * y * exp(-((x + y) ** 2)),
    TIME + r"\sqrt{\pi}\left(\text{erf}(\tau_1)-1\right)\left(\tau_1^4 + \tfrac{3}{2}\tau_1^2"
    r"\right) + \left(\tau_1^3 + \tau_1\right)\exp\left(-\tau_1^2\right) + \tfrac{3}{8}\sqrt{\pi} "
    r"\tag{15}": sqrt(pi) * (erf(tau) - 1) * (tau**4 + 3 * tau**2 / 2)
    + (tau**3 + tau) * exp(-(tau**2))
    + 3 * sqrt(pi) / 8,
    DENSITY + r"48xy\exp(-4x^2 - 3y^2) \tag{16}": 48 * x * y * exp(-4 * x**2 - 3 * y**2),
    TIME + r"\tfrac{1}{4}\sqrt{\pi}\,\mathrm{erf}(2\tau_1) + \tfrac{1}{6}\sqrt{3\pi}"
    r"\exp(-4\tau_1^2)": sqrt(pi) * erf(2 * tau) / 4 + sqrt(3 * pi) * exp(-4 * tau**2) / 6,
    DENSITY + r".02217911969436783 0844\, xy \left( \begin{array}{l} \exp(-(x-1)^2 - (y-7)^2) \\ "
    r"+\exp(-(x-7)^2 - (y-1)^2) \end{array} \right) \tag{18}": Rational("0.022179119694367830844")
    * x
    * y
    * (exp(-((x - 1) ** 2) - (y - 7) ** 2) + exp(-((x - 7) ** 2) - (y - 1) ** 2)),
    DENSITY + r"\tfrac{1}{12}(1 \leq x < 3)(4 \leq y < 7) \\ + \tfrac{1}{12}(5 \leq x < 8)"
    r"(2 \leq y < 4)": indicator(x >= 1, x < 3) * indicator(y >= 4, y < 7) / 12
    + indicator(x >= 5, x < 8) * indicator(y >= 2, y < 4) / 12,
    DENSITY + r"\exp(-x-y) \tag{20}": exp(-x - y),
    DENSITY + r"\dfrac{1}{(x+1)^2(y+1)^2}": 1 / ((x + 1) ** 2 * (y + 1) ** 2),
    DENSITY + r"f_{\pi_{\alpha_1}}(x) f_{\pi_{\alpha_2}}(y)": f1(x) * f2(y),
    r"\int_0^{\tau_1} x f_{\pi_{\alpha_1}}(x)\,dx": Integral(x * f1(x), (x, 0, tau)),
    DENSITY + r"\frac{1+ax+by+cx^2+dy^2}{1+a+b+2c+2d}\exp(-x-y)": exp(-x - y)
    * (1 + a * x + b * y + c * x**2 + d * y**2)
    / NORM,
    TIME + r"\frac{1+2a+b+6c+2d-(2c\tau_1+a-b+4c-4d)\exp(-\tau_1)}{1+a+b+2c+2d} \qquad (23)": (
        1 + 2 * a + b + 6 * c + 2 * d - (2 * c * tau + a - b + 4 * c - 4 * d) * exp(-tau)
    )
    / NORM,
}

READINGS = {
    r"\[ x + y. \]": x + y,
    "$$x$$\n\n(19)": x,
    r"$$x$$ $$+ y \quad (4)$$": x + y,
    r"\begin{equation*} x \label{eq:f} \end{equation*}": x,
    r"\begin{aligned} ET(\tau) &= a \\ &\quad + b \\[2pt] &{}- c \end{aligned}": a + b - c,
    r"\begin{multline} a \times \\ \bigl(x \\ + y\bigr) \end{multline}": a * (x + y),
    r"\left(a \right. \\ &\quad \left. + b\right) x": (a + b) * x,
    r"abe^{-ax-by}": a * b * exp(-a * x - b * y),
    r"\mathrm{e}^{-x}~E": exp(-x) * named("E"),
    r"\lambda_1e^{-\lambda_1x}": named("lambda_1") * exp(-named("lambda_1") * x),
    r"\mathit{rate}\,\mathrm{rate}\,\text{rate}": named("rate") ** 3,
    r"\mathit{e} \mathit{xm}": named("e") * named("xm"),
    r"\frac12x + \frac ay + \sqrt2": x / 2 + a / y + sqrt(2),
    r"\sqrt[3]{x} \cdot 1\,000": 1000 * sp.cbrt(x),
    r"\left|x - 1\right| \lvert y - 1 \rvert": abs(x - 1) * abs(y - 1),
    r"\min\{x, y\} + \max\left(x, y\right)": sp.Min(x, y) + sp.Max(x, y),
    r"\log{\left(x \right)}^{2} \arctan x": log(x) ** 2 * sp.atan(x),
    r"\operatorname{erfc}{\left(z \right)}": sp.erfc(z),
    r"\operatorname{erf}^{2}{\left(z \right)}": erf(z) ** 2,
    r"\Gamma^{2}(s) \Gamma(s,z)": sp.gamma(s) ** 2 * sp.uppergamma(s, z),
    r"\gamma(s,z) \gamma(1+x)": sp.lowergamma(s, z) * named("gamma") * (1 + x),
    r"\operatorname{B}(a,b) \operatorname{B}_{z}(a,b)": sp.beta(a, b) * sp.betainc(a, b, 0, z),
    r"\operatorname{B}_{(x, y)}(a,b)": sp.betainc(a, b, x, y),
    r"\operatorname{E}_{1}(z) \operatorname{Ei}(z)": sp.expint(1, z) * sp.Ei(z),
    r"I_0(z) \operatorname{K}_{\nu}(z)": sp.besseli(0, z) * sp.besselk(named("nu"), z),
    r"\binom{k}{2}": sp.binomial(k, 2),
    r"\mathbb{1}_{x<1} \mathbf{1}\{y \ge 2\}": indicator(x < 1) * indicator(y >= 2),
    r"\int\limits_{0}^{\infty} f{\left(x \right)}\, dx": Integral(f(x), (x, 0, oo)),
    r"\int_0^1\int_0^x dy^2\,\mathrm{d}y\,dx + dy": Integral(d * y**2, (y, 0, x), (x, 0, 1))
    + d * y,
    r"\begin{cases} x & \text{for}\: x < 1 \wedge y \neq 2 \\ 2, & \text{if } x < 3, y < 4 \\ "
    r"0 & \text{otherwise.} \end{cases}": Piecewise(
        (x, (x < 1) & sp.Ne(y, 2)), (2, (x < 3) & (y < 4)), (0, True)
    ),
    r"\left\{\begin{array}{ll} 1 & x<1 \vee y<1 \\ 0 & \text{else} \\ \end{array}\right.": (
        indicator((x < 1) | (y < 1))
    ),
}


@pytest.mark.parametrize("text", PAPER, ids=range(len(PAPER)))
def test_the_paper_reads_as_printed(text):
    assert parse(f"$${text}$$", {"tau_1": tau}) == PAPER[text]


@pytest.mark.parametrize("text", READINGS)
def test_reading(text):
    assert parse(text) == READINGS[text]
