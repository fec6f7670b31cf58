"""The caller's settings of other libraries neither matter nor change."""

import decimal
import threading
import warnings
from contextlib import contextmanager

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure

import symsynth as ss
from symsynth.core.insulation import insulated

TIMES = np.random.default_rng(0).lognormal(0, [3, 0.3], (40, 2)).round(4) + 1e-4
TABLE = {"wild": [*TIMES[:, 0], 0, np.inf], "steady": [*TIMES[:, 1], 1e-200, 2]}


def shown(result):
    result.plot(Figure().subplots())
    return str(result), result.latex(), result.to_dict()


def double_integral():
    d = ss.derive("exp(-x^3-y^3-2*x*y)", normalize=True, time_limit=0)
    return d.evaluate(1)._mpf_, d.evaluate(1e-30)._mpf_


def optimum():
    d = ss.derive("3/2 (1+x)^(-5/2) exp(-y/3)/3")
    verdicts = ss.check(d, "2.1", of="minimum"), ss.check(d, "tau")
    return shown(d), str(d.minimize()), str(d.best_orders()), list(map(str, verdicts))


def smooth_fit():
    found = ss.fit(TIMES[:, 0], family="weibull")
    return shown(found), found.notes, str(ss.fit(TIMES[:, 0], family="lognormal").density)


def step_fit():
    found = ss.fit(TIMES[:12])
    return shown(found), str(found.minimize())


def schedule():
    return shown(ss.schedule(TABLE, cutoff=1e4, cross_validate=True))


@contextmanager
def strict(digits):
    with np.errstate(all="raise"), warnings.catch_warnings(action="error"), mpmath.workdps(digits):
        with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]):
            filters = list(warnings.filters)
            yield
            assert decimal.getcontext().prec == 2
        assert (mpmath.mp.dps, np.geterr()["under"], warnings.filters) == (digits, "raise", filters)


@pytest.mark.parametrize("work", [double_integral, optimum, smooth_fit, step_fit, schedule])
def test_the_same_answers_under_strict_settings(work):
    # The strict run comes first, so that no cache hides its work.
    with strict(2):
        coarse = work()
    with strict(60):
        fine = work()
    assert coarse == fine == work()


def test_our_own_warnings_point_at_the_callers_line_and_obey_their_filters():
    table = {"task": ["a", "b", "c"], "quick": ["1,5", "2.5", "3"], "steady": [4, 5, 6]}
    for entry in (ss.read_runtimes, ss.schedule):
        with pytest.warns(UserWarning, match="decimal comma") as caught:
            entry(table)
        assert caught[0].filename == __file__
        with warnings.catch_warnings(action="error"), pytest.raises(UserWarning):
            entry(table)


def test_another_threads_warnings_stay_errors():
    raised = []

    def other():
        try:
            warnings.warn("theirs", stacklevel=1)
        except UserWarning as error:
            raised.append(error)

    @insulated
    def ours():
        warnings.warn("a library's", RuntimeWarning, stacklevel=1)
        thread = threading.Thread(target=other)
        thread.start()
        thread.join()

    with warnings.catch_warnings(action="error"):
        ours()
    assert raised
