"""SymPy's general integrator: used where no rule applies, checked, and really stopped."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import psutil
import pytest
import sympy as sp

import symsynth as ss
from symsynth import x
from symsynth.integration import sympy_fallback
from symsynth.integration.sympy_fallback import SympyFallback
from tests.support import ROOT

NEEDS_SYMPY = "y exp(-x-y^2) besselj(0, y)^2"


def test_sympy_closes_what_no_rule_takes():
    assert not ss.derive(NEEDS_SYMPY, normalize=True, time_limit=0).closed_form
    d = ss.derive(NEEDS_SYMPY, normalize=True, time_limit=120)
    assert d.closed_form

    def moment(n):
        return mpmath.quad(lambda y: y**n * mpmath.exp(-y * y) * mpmath.j0(y) ** 2, [0, 3, 9])

    assert d.evaluate(0) == pytest.approx(moment(2) / moment(1))


@pytest.mark.parametrize("answer", [sp.Rational(1, 3), sp.I, sp.nan, x])
def test_a_wrong_answer_from_sympy_is_discarded(monkeypatch, answer):
    monkeypatch.setattr(SympyFallback, "call", lambda *_: answer)
    assert not ss.derive(NEEDS_SYMPY, normalize=True).closed_form


def test_an_antiderivative_with_a_jump_is_discarded(monkeypatch):
    jumps = 2 * sp.atan(sp.tan(x / 2) / sp.sqrt(3)) / sp.sqrt(3)
    monkeypatch.setattr(SympyFallback, "call", lambda *_: jumps)
    d = ss.derive("(x < 4 pi) exp(-y)/(2 + cos(x))", normalize=True)
    assert d.evaluate(mpmath.inf) == pytest.approx(2 * mpmath.pi)


def test_the_time_limit_stops_the_work_from_a_thread():
    def workers():
        return [c for c in psutil.Process().children() if "worker.py" in " ".join(c.cmdline())]

    before = workers()
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(SympyFallback(1).call, "factorint", 2**1277 - 1).result() is None
    assert workers() == before


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import multiprocessing, sympy, symsynth as ss\n"
        "from symsynth.integration.sympy_fallback import SympyFallback\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print('once', SympyFallback(120).call('integrate', sympy.cos(ss.x), ss.x))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "once sin(x)\n"


def test_numbers_do_not_wait_for_sympy_and_a_failure_is_not_repeated(monkeypatch):
    calls = []
    monkeypatch.setattr(sympy_fallback, "_FAILED", {})
    monkeypatch.setattr(sympy_fallback.SympyFallback, "_call", lambda *call: calls.append(call))
    law = "exp(-x^3-a x-y)"
    d = ss.derive(law, normalize=True)
    special = d.subs({"a": 1})
    assert special.evaluate(1) > special.minimize().value > 0 and d.sweep("a", [2]).optima[0]
    assert not calls
    assert not d.closed_form and calls
    calls.clear()
    assert not ss.derive(law, normalize=True).closed_form
    assert not calls
    # With a value it is another integral, which gets its turn whatever became of the first.
    assert not d.subs({"a": 3}).closed_form and calls
    calls.clear()
    assert not d.subs({"a": 3}).closed_form and not calls
