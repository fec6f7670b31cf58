"""Measured times as point masses, against a pass over the sorted numbers."""

from fractions import Fraction

import numpy as np
import pytest

import symsynth as ss

FIRST, SECOND = np.random.default_rng(3).lognormal(0, 2, (2, 400)).round(3) + 0.001
FIRST, SECOND = FIRST.round(3), SECOND.round(3)
SHARE = Fraction(1, len(FIRST))
MEASURED = ss.Mixture(*((SHARE, t) for t in FIRST.tolist()))


@pytest.mark.parametrize(
    ("law", "options", "mean"),
    [
        (
            MEASURED,
            {"restart": True, "overhead": 0.5},
            lambda t: np.mean(np.minimum(FIRST, t) + 0.5 * (t < FIRST)) / np.mean(t >= FIRST),
        ),
        ([MEASURED, "exp(-y/5)/5"], {}, lambda t: np.mean(np.minimum(FIRST, t) + 5 * (t < FIRST))),
        (
            ss.Mixture(*((SHARE, pair) for pair in np.c_[FIRST, SECOND].tolist())),
            {},
            lambda t: np.mean(np.minimum(FIRST, t) + SECOND * (t < FIRST)),
        ),
    ],
    ids=["restarted", "first", "pairs"],
)
def test_the_best_timeout_is_the_best_measured_time(law, options, mean):
    d, timeout = ss.derive(law, **options), min(FIRST, key=mean)
    best = d.minimize()
    assert best.certified and best.timeouts[0] == pytest.approx(timeout)
    assert best.value == pytest.approx(mean(timeout))
    for t in [*FIRST[:9], *(FIRST[:9] + 1e-5), 1e9]:
        assert d.evaluate(float(t)) == pytest.approx(mean(t))
