"""What users stored earlier keeps opening. The files in stored/ are never made again."""

import json
import pickle
import pickletools
import re
from math import exp, inf

import numpy as np
import pytest
import sympy as sp

import symsynth as ss
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"


def test_pickled_results():
    lomax, listed, best, verdict = pickle.loads((STORED / "results-0.1.pickle").read_bytes())
    assert lomax.subs({"b": 0.2}).minimize().timeouts == (5.5,)
    assert listed.evaluate(1) == 2.5
    assert (best.timeouts, best.value, best.certified) == ((3,), 4, True)
    assert (verdict.status, dict(verdict.point)) == ("refuted", {"tau": 1})


def test_a_measured_table():
    runtimes = ss.read_runtimes(STORED / "runs-1.csv")
    assert (list(runtimes.tasks), runtimes.algorithms) == (["=1+1", "b"], ("fast", "sure"))
    assert runtimes.times.tolist() == [[0.25, 1.5], [inf, 1.25]]
    assert runtimes.cutoff == 2


def released(name):
    return pickle.loads((STORED / "0.1" / f"{name}.pickle").read_bytes())


PRINTED = json.loads((STORED / "0.1" / "printed.json").read_text(encoding="utf-8"))


def assert_says_the_same(result, printed):
    """A derivation is derived again on loading, so its formula may have other brackets."""
    text = str(result)
    if hasattr(result, "algorithms") and "advice" in (content := result.to_dict()):
        text = text.removeprefix("\n".join(content["advice"]) + "\n\n")  # a fit leads with it
    for line, old in zip(text.splitlines(), printed.splitlines(), strict=True):
        assert line == old or ss.check(result, old).status == "proved"


@pytest.mark.parametrize("name", PRINTED)
def test_each_kind_of_result_says_what_it_said_when_it_was_stored(name):
    assert_says_the_same(released(name), PRINTED[name])


def test_a_step_fit_with_its_optimum():
    fit, best = released("step_optimum")
    assert best == fit.minimize()
    assert (best.timeouts, best.value) == ((2,), 4)


def test_a_measurement():
    assert released("measurement").counts == {"nap": {"ok": 1, "timeout": 0, "failed": 0}}


# Release 0f92346. The expected values are those that it gave itself.

LATER = STORED / "0f92346"
LATER_PRINTED = json.loads((LATER / "printed.json").read_text(encoding="utf-8"))
# For each derivation: values of its parameters, timeouts, and ET there.
MEAN_TIMES = {
    "geometric": ({}, [1.5], 1.5395972189207365),
    "hedge": ({}, [1.5], 0.9256232799505234),
    "limited": ({"K": 3}, [1.5], 0.7216),
    "luby": ({}, [1.5], 15.551601052348136),
    "phase_pairs": ({}, [1.5], 1.2683065579030706),
    "phases": ({}, [1.5, 2.5], 1.597201166180758),
    "poisson": ({"D": 1, "L": 2}, [1.5], 6.178761491009307),
    "restarted_fit": ({}, [7.05], 12.895),
    "scipy_law": ({}, [1.5], 1.241053361559589),
    "special": ({}, [1.5], 2.1879754989651645),
}


def later(name):
    """As it was stored, and then through a pickle of today that names nothing private."""
    data = pickle.dumps(pickle.loads((LATER / f"{name}.pickle").read_bytes()))
    words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str)]
    assert not [word for word in words if word.startswith(("symsynth.", "mpmath", "numpy"))]
    return pickle.loads(data)


def test_every_later_pickle_has_a_test():
    tested = {*MEAN_TIMES, *LATER_PRINTED, "series", "steps", "undefined"}
    assert {path.stem for path in LATER.glob("*.pickle")} == tested


@pytest.mark.parametrize("name", MEAN_TIMES)
def test_a_derivation_under_each_policy(name):
    values, timeouts, mean = MEAN_TIMES[name]
    d = later(name)
    assert "ET" in str(d)
    assert float(d.subs(values).evaluate(*timeouts)) == pytest.approx(mean, rel=1e-13)


@pytest.mark.parametrize("name", sorted(set(LATER_PRINTED) - {"special_formula"}))
def test_a_later_result_shows_the_numbers_that_it_showed(name):
    def numbers(text):
        return set(re.findall(r"\d+(?:\.\d+)?", text))

    result = later(name)
    assert numbers(str(result)) >= numbers(LATER_PRINTED[name])
    assert result.to_dict() and result.latex() and result._repr_markdown_()


def test_a_series():
    values = {"N": 2, "a_1": 1, "a_2": 2, "p_1": 0.5, "p_2": 0.5}
    assert later("series").subs(values).evaluate(1) == pytest.approx(0.75 + exp(-2) / 4)


def test_undefined_densities():
    f, g = sp.Function("f"), sp.Function("g")
    formula = later("undefined").expected_time
    formula = formula.replace(f, lambda t: sp.exp(-t)).replace(g, lambda t: sp.exp(-t / 2) / 2)
    assert float(formula.subs(ss.tau, 1).doit()) == pytest.approx(1 + exp(-1))


def test_a_formula_with_special_functions():
    assert sp.lambdify(ss.tau, later("special_formula"))(1.5) == pytest.approx(2.18797549896516)


def test_steps():
    results = {step.name: step.result for step in later("steps")}
    assert results["expected time"] == 1 - sp.exp(-ss.tau) / 3
    assert results["expected work"] == 1 + sp.exp(-ss.tau) / 3


def test_results_from_measured_times():
    assert later("runtimes").times.tolist() == [[1, 10], [1, 11], [1, 12], [100, 13]]
    plan = later("schedule")
    assert (plan.stages, plan.mean) == ((("A", 1), ("B", None)), 4.25)
    for name, timeout, mean in [("one_fit", 8.1, 8.575), ("one_smooth_fit", 0.9390363, 12.696648)]:
        best = later(name).minimize()
        assert (float(best.timeouts[0]), float(best.value)) == pytest.approx((timeout, mean))


def test_numbers_of_numpy_in_a_question_are_stored_without_its_private_modules():
    law = [ss.Mixture((np.float64(0.5), np.int64(1)), (0.5, 3)), np.float32(2)]
    data = pickle.dumps(ss.derive(law, time_limit=np.float64(0), overhead=np.float64(0)))
    assert b"numpy" not in data
    assert pickle.loads(data).evaluate(2) == 2.5
