"""Results as objects: pickles, notebooks, plots, and what they leave untouched."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import mpmath
import pytest
import sympy as sp

import symsynth as ss
from tests.support import EXAMPLE_2_13, EXAMPLE_2_14, LOMAX, ROOT


def test_results_survive_pickling():
    d = ss.derive(LOMAX).subs({"a": 1.5, "s": 2})
    assert pickle.loads(pickle.dumps(d)).expected_time == d.expected_time
    best = d.subs({"b": 0.2}).minimize(digits=40)
    assert pickle.loads(pickle.dumps(best)) == best


def test_floats_mean_the_numbers_that_were_typed():
    density = 0.1 * sp.exp(-0.1 * ss.x - ss.y / 3.0) * (1 / 3)
    assert ss.derive(density).means == (10, 3)
    assert ss.derive(0.1 * sp.exp(-0.1 * ss.x) * 0.1 * sp.exp(-0.1 * ss.y)).expected_time == 10


def test_the_steps_lead_from_the_density_to_the_slope():
    d = ss.derive("exp(-x-y/2)/2")
    found = {step.name: step.result for step in d.steps}
    assert found["marginal"] == sp.exp(-ss.x)
    assert found["partial mean"] == 2 * sp.exp(-ss.x)
    assert found["slope"] == sp.diff(found["expected time"], ss.tau) == -sp.exp(-ss.tau)


def test_results_typeset_themselves():
    d = ss.derive("48xy exp(-4x^2-3y^2)")
    assert r"\operatorname{erf}" in d._repr_latex_()
    assert "Run only the first" in d.minimize()._repr_latex_()
    assert d.latex(steps=True, document=True, title="50% & more").count(r"50\% \& more") == 1


def test_the_plot_shows_both_means_and_the_optimum():
    d = ss.derive(EXAMPLE_2_14)
    ax = d.plot()
    labels = [label.get_text() for label in ax.get_legend().get_texts()]
    assert {"E[x] = 4.25", "E[y] = 4.25", "τ* = 3, ET = 4"} <= set(labels)
    assert min(ax.lines[0].get_ydata()) == pytest.approx(4)
    assert d.plot_density().get_xlim()[1] >= 8
    plt.close("all")


def test_global_settings_are_left_alone_even_across_threads():
    def solve(digits):
        return ss.derive(EXAMPLE_2_13, normalize=True).minimize(digits).timeouts[0]

    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(solve, [15, 60, 200]))
    assert [float(t) for t in found] == pytest.approx([2.492103353893174] * 3, rel=1e-15)
    assert mpmath.mp.prec == 53
    assert sp.latex(sp.log(ss.x)) == r"\log{\left(x \right)}"


def test_importing_loads_no_plotting_or_data_library():
    code = "import sys, symsynth; print(*sorted({m.split('.')[0] for m in sys.modules}))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    loaded = set(done.stdout.split())
    assert "symsynth" in loaded
    assert not loaded & {"matplotlib", "numpy", "pandas", "scipy", "openpyxl", "yaml"}
