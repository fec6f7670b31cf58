"""Densities with no closed form, beside SciPy's quadrature of equation (13).

python -m tests.benchmarks.double_integrals
"""

import json
from math import inf
from pathlib import Path
from statistics import geometric_mean

import sympy as sp
from scipy.integrate import dblquad
from scipy.optimize import minimize_scalar

import symsynth as ss
from tests.benchmarks.cold import preload, run_cold, timed
from tests.benchmarks.tables import duration, print_table
from tests.families.expressions import build

CASES = json.loads((Path(__file__).parents[1] / "corpus" / "double_integrals.json").read_text())
REPEATS = 5


def _ours(case):
    def value():
        d = ss.derive(case["density"], normalize=True, time_limit=0)
        return d, d.evaluate(1)

    (d, found), seconds = timed(value)
    best, more = timed(d.minimize)
    errors = found / case["expected_time"][0][1] - 1, best.value / case["minimum"] - 1
    yield {"value": seconds, "minimum": more, "is_right": max(map(abs, errors)) < 1e-9}


def _scipy(case):
    density = build(case["density"], {})
    f = sp.lambdify(sorted(density.free_symbols, key=str), density, "math")

    def integral(weight, low, high):
        def integrand(y, x):
            return weight(x, y) * f(x, y)

        return dblquad(integrand, low, high, 0, inf, epsabs=1e-12, epsrel=1e-12)[0]

    def unscaled(t):
        return integral(lambda x, y: x, 0, t) + integral(lambda x, y: t + y, t, inf)

    _, seconds = timed(lambda: unscaled(1) / integral(lambda x, y: 1, 0, inf))
    _, more = timed(lambda: minimize_scalar(unscaled, bounds=(0, 10), method="bounded"))
    yield {"value": seconds, "minimum": more}


def _quickest(stages, case):
    runs = [run_cold(stages, case, limit=120) for _ in range(REPEATS)]
    return {key: min(run[key] for run in runs) for key in runs[0]}


def main():
    preload()
    rows, ratios = [], {"value": [], "minimum": []}
    for case in CASES:
        ours, theirs = (_quickest(stages, case) for stages in (_ours, _scipy))
        rows.append([case["name"], "yes" if ours["is_right"] else "no"])
        for key, own in ratios.items():
            own.append(ours[key] / theirs[key])
            rows[-1] += [duration(ours[key]), duration(theirs[key]), f"{own[-1]:.1f}"]
    means = (f"{geometric_mean(own):.1f}" for own in ratios.values())
    rows.append(["Geometric mean", "", *(cell for mean in means for cell in ("", "", mean))])
    header = "Case", "Right", "One value", "`dblquad`", "Ratio", "`minimize`", "SciPy", "Ratio"
    print_table(header, rows)


if __name__ == "__main__":
    main()
