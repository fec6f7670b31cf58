"""Living with threads, other users of FLINT, odd interpreters and other versions of mpmath."""

import os
import pickle
import shlex
import subprocess
import sys
import threading
import time

import flint
import mpmath
import pytest

import symsynth as ss
from symsynth.numerics.guard import guarded
from tests.support import ROOT

THREADS = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
import symsynth as ss

def work(law):
    d = ss.derive(law)
    return d.means, d.minimize().value, d.notes

sys.setswitchinterval(1e-5)
laws = ["exp(-x-y/2)/2", "3/2 (1+x)^(-5/2) exp(-y/2)/2", "exp(-x-y)", "12xy exp(-(x+y)^2)"]
expected = list(map(work, laws))
pool = ThreadPoolExecutor(4)
try:
    os._exit(list(pool.map(work, laws * 15, timeout=300)) != expected * 15)
finally:
    os._exit(9)
"""


def test_threads_get_the_same_answers_and_do_not_deadlock():
    assert subprocess.run([sys.executable, "-c", THREADS], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("bits", [2, 30, 5000])
def test_the_callers_flint_precision_neither_matters_nor_changes(monkeypatch, bits):
    monkeypatch.setattr(flint.ctx, "prec", bits)
    d = ss.derive("3/2 (1+x)^(-5/2) exp(-y/2)/2")
    assert d.minimize().timeouts == d.best_orders(1).plans[0].timeouts == (2,)
    assert ss.check(d, "2 - 2 tau/(tau+1)^(3/2)").status == "proved"
    assert flint.ctx.prec == bits


def test_an_interpreter_that_prints_on_start(monkeypatch, tmp_path):
    wrapper = tmp_path / "python"
    wrapper.write_text(f'#!/usr/bin/env sh\necho banner\nexec {shlex.quote(sys.executable)} "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(wrapper))
    assert ss.derive("y exp(-x-y^2) besselj(0, y)^2", normalize=True, time_limit=120).closed_form


@pytest.mark.parametrize("executable", [None, "", "true", "echo", "/no/such/python"])
def test_a_worker_that_fails_only_means_no_closed_form(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert not ss.derive("exp(-x-x^3-y)", normalize=True).closed_form


def test_work_without_end_is_undecided(monkeypatch):
    @guarded
    def endless():
        while True:
            try:
                sum(range(1000))
            except Exception:
                continue

    threads = threading.active_count()
    with monkeypatch.context() as patch:
        patch.setenv("SYMSYNTH_MAX_SECONDS", "0.05")
        with pytest.raises(ss.UndecidedError, match="SYMSYNTH_MAX_SECONDS"):
            endless()
        patch.setenv("SYMSYNTH_MAX_SECONDS", "soon")
        with pytest.raises(ss.InputError, match="number of seconds"):
            ss.derive("exp(-x-y)")
    assert threading.active_count() == threads
    assert ss.derive("exp(-x-y)").evaluate(1) == 1


def test_pickled_numbers_keep_their_digits_without_mpmaths_own_format():
    d = ss.derive("3/2 (1+x)^(-5/2) exp(-y/2)/2")
    best, orders, verdict = d.minimize(60), d.best_orders(), ss.check(d, "1/tau")
    stored = pickle.dumps((best, orders, orders.plans[0], verdict))
    assert b"mpmath" not in stored
    again, ranking, plan, refutation = pickle.loads(stored)
    assert type(again.value) is mpmath.mpf and again.value._mpf_ == best.value._mpf_
    assert (again, ranking, plan, refutation) == (best, orders, orders.plans[0], verdict)


def test_times_stay_read_only_after_pickling():
    runtimes = ss.read_runtimes({"A": [1, 2.5], "B": [2, 3.5]})
    assert not pickle.loads(pickle.dumps(runtimes, protocol=4)).times.flags.writeable


def test_progress_needs_no_standard_error(monkeypatch, tmp_path):
    monkeypatch.setattr("symsynth.core.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", None)
    table = ss.measure({"nap": time.sleep}, [0.01, 0.02], tmp_path / "runs.csv", cutoff=5)
    assert len(ss.read_runtimes(table).tasks) == 2


FORK = """
import multiprocessing, os, sys, threading, time
import symsynth as ss

started = threading.Event()

def hold_the_lock():
    from symsynth.numerics.guard import guarded
    guarded(lambda: (started.set(), time.sleep(600)))()

def import_on_first_use():
    threading.Thread(target=lambda: ss.derive("exp(-x-y)"), daemon=True).start()
    while "sympy" not in sys.modules:
        time.sleep(0.001)
    started.set()

def work():
    sys.exit(bool(ss.derive("exp(-x-y/2)/2").evaluate(0) != 2))

threading.Thread(target=globals()[sys.argv[1]], daemon=True).start()
started.wait()
child = multiprocessing.get_context("fork").Process(target=work)
child.start()
child.join(100)
status = child.exitcode
child.kill()
os._exit(status != 0)
"""


@pytest.mark.parametrize("other_thread", ["hold_the_lock", "import_on_first_use"])
def test_a_child_forked_while_another_thread_works_can_derive(other_thread):
    assert subprocess.run([sys.executable, "-c", FORK, other_thread], cwd=ROOT).returncode == 0


WITHOUT_PSUTIL = """
import sys
sys.modules["psutil"] = None
import symsynth as ss

for name in ss.__all__:
    getattr(ss, name)
assert ss.check("exp(-x-y/2)/2", "1 + exp(-tau)").status == "proved"
assert ss.schedule({"quick": [1, 1, 90], "steady": [4, 6, 9]}, exact=True).mean == 4
for run in (
    lambda: ss.combine([(abs, None)])(1),
    lambda: ss.measure({"a": abs}, [1], "a.csv", cutoff=1),
):
    try:
        run()
    except ss.SymsynthError as error:
        print(error)
"""


def test_without_psutil_only_running_is_refused(tmp_path):
    command, environment = [sys.executable, "-c", WITHOUT_PSUTIL], {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.stdout.count("pip install psutil") == 2, done.stderr
