"""What users stored with version 0.1 keeps opening. The files in stored/ are never made again."""

import pickle
from math import inf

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
