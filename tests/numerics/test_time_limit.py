"""The time limit can strike on any line, and must leave no trace in later answers.

A trace function makes the watchdog strike at a chosen line, so that each run is repeatable.
"""

import gc
import random
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager
from functools import partial

import mpmath
import pytest
import sympy as sp
from flint import arb, ctx
from sympy.core.parameters import global_parameters

import symsynth as ss
from symsynth.numerics import guard, quadrature
from symsynth.numerics.balls import LOCK, TURN
from symsynth.numerics.formula import Formula
from symsynth.numerics.guard import guarded

# For each case: the interruptions of what is asked, with half as many of deriving it.
POINTS = 8
LOMAX = "3/2 (1+x)^(-5/2)"


def is_ours(frame):
    module = frame.f_globals.get("__name__", "")
    return module.startswith("symsynth.") and module != guard.__name__


@contextmanager
def tracing(is_traced, on_line):
    """Calls `on_line` with the code and the number of each line that runs under the time limit."""

    def trace(frame, event, _):
        if event == "call":
            return trace if is_traced(frame) and getattr(TURN, "watchdog", None) else None
        if event == "line":
            on_line(frame.f_code, frame.f_lineno)
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(before)


def lines_of(work, is_traced=is_ours):
    """How often each line runs."""
    visits = Counter()
    with tracing(is_traced, lambda *line: visits.update([line])):
        work()
    return visits


def interrupt(work, line, visit=1):
    """Runs `work`, and has its time run out at that visit to the line. False if it never came."""
    visits = 0

    def on_line(*here):
        nonlocal visits
        if here == line and (visits := visits + 1) == visit:
            TURN.watchdog.interrupt()

    before = settings()
    try:
        with tracing(lambda frame: frame.f_code is line[0], on_line):
            outcome = str(work())
    except ss.UndecidedError as error:
        outcome = str(error)
    assert (visits >= visit) == ("no answer within the limit" in outcome), line
    assert settings() == before, line
    return visits >= visit


def settings():
    return (
        ctx.prec,
        mpmath.mp.prec,
        dict(vars(global_parameters)),
        gc.get_threshold(),
        quadrature._SAMPLES_LEFT.get(),
        getattr(TURN, "watchdog", None),
        LOCK._lock._is_owned(),
        threading.active_count(),
    )


def empty_the_caches():
    """Those of the whole process, so that they too are being filled when the time runs out."""
    for name, module in list(sys.modules.items()):
        if name.startswith("symsynth.numerics."):
            for member in list(vars(module).values()):
                if hasattr(member, "cache_clear"):
                    member.cache_clear()


def formulas(d):
    return str(d.means), str(d.conditions), str(d)


def optimum(d):
    return d.evaluate(1), d.minimize(8).to_dict()


# What is derived, and what is then asked of it.
CASES = {
    "parameters": ({"density": ["a (1+x)^(-a-1)", "b exp(-b y)"]}, formulas),
    "phases": ({"survival": "exp(-a x-b y)", "policy": "hedge"}, formulas),
    "sums": ({"density": r"\sum_{n=1}^{N} p_n a_n e^{-a_n x} e^{-y}"}, formulas),
    "minimize": ({"density": LOMAX, "restart": True, "overhead": 0.1}, optimum),
    "orders": ({"density": [ss.Mixture((0.5, 1), (0.5, 9)), 4]}, lambda d: str(d.best_orders())),
    "quadrature": (
        {"density": ["exp(-x^3-x)", 2], "normalize": True},
        lambda d: [mpmath.nstr(d.evaluate(t, digits=10), 9) for t in (1, 1.25)],
    ),
    "check": ({"density": "a exp(-a x-y)"}, lambda d: str(ss.check(d, "1/a + exp(-a tau)"))),
}


def spread(visits, count):
    """Lines and visits to them at random, from each module in turn, so that no loop takes all."""
    generator, by_module = random.Random(0), {}
    for line in sorted(visits, key=lambda line: (line[0].co_filename, line[1] or 0)):
        by_module.setdefault(line[0].co_filename, []).append(line)
    modules = generator.sample(list(by_module.values()), len(by_module))
    lines = [generator.choice(modules[n % len(modules)]) for n in range(count)]
    return [(line, generator.randint(1, visits[line])) for line in lines]


@pytest.mark.parametrize("name", CASES)
def test_later_answers_are_the_same(name):
    options, ask = CASES[name]

    def derive():
        empty_the_caches()
        return ss.derive(time_limit=0, **options)

    expected = ask(derive())
    hits = sum(interrupt(derive, *point) for point in spread(lines_of(derive), POINTS // 2))
    for point in spread(lines_of(partial(ask, derive())), POINTS):
        d = derive()
        hits += interrupt(partial(ask, d), *point)
        assert ask(d) == expected, point
    assert ask(ss.derive(time_limit=0, **options)) == expected
    assert hits >= POINTS


def test_what_an_unfinished_attempt_assumed_is_no_condition():
    """An assumption is provisional only for a moment, which random lines seldom meet."""
    d = ss.derive("a exp(-a x-y)")
    (a,), assumptions = d.parameters, d._model.law.assumptions

    @guarded
    def attempt(derivation):
        assumptions.require(a - 5)
        TURN.watchdog.interrupt()

    bystander = ss.derive("exp(-x-y/2)/2")
    best = bystander.minimize()
    with pytest.raises(ss.UndecidedError, match="limit"):
        attempt(d)
    assert list(map(str, d.conditions)) == ["a > 0"]
    assert bystander.minimize() is best


def test_every_line_that_keeps_an_integral_for_the_whole_process():
    """Values of an integral are kept for one value of its parameter, and added to."""
    a, t, v = sp.symbols("a t v", positive=True)
    integral = sp.Integral(sp.exp(-a * v), (v, 0, t))

    @guarded
    def value(rate, end):
        return Formula(integral, [a, t])(arb(rate), arb(end))

    def start():
        empty_the_caches()
        value(1, 1)

    def holds_state(frame):
        owners = ("_Definite.", "precision.", "allowance", "Program.__call__")
        return is_ours(frame) and frame.f_code.co_qualname.startswith(owners)

    start()
    lines = lines_of(partial(value, 2, 1), holds_state)
    assert len(lines) > 20
    for line in lines:
        start()
        assert interrupt(partial(value, 2, 1), line)
        for rate, end in ((2, 1), (2, 1.5), (1, 1)):
            exact = -mpmath.expm1(-rate * end) / rate
            assert float(value(rate, end)) == pytest.approx(exact, rel=1e-12), line


@pytest.mark.parametrize("error", [KeyboardInterrupt, RecursionError, MemoryError])
def test_other_interruptions_are_cleaned_up_alike(error):
    d = ss.derive("exp(-x-y/2)/2")
    best, before = d.minimize(), settings()

    @guarded
    def cut_short(derivation):
        ctx.prec, mpmath.mp.prec, global_parameters.evaluate = 20, 20, False
        raise error

    with pytest.raises(error if error is KeyboardInterrupt else ss.UndecidedError):
        cut_short(derivation=d)
    assert settings() == before
    assert d.minimize() is not best and d.minimize() == best


@pytest.mark.parametrize("afterwards", [lambda: 1, lambda: 1 / 0], ids=["answer", "error"])
def test_nothing_is_trusted_after_a_swallowed_interruption(afterwards):
    @guarded
    def swallow():
        try:
            TURN.watchdog.interrupt()
            time.sleep(0.01)
        except BaseException:
            return afterwards()

    with pytest.raises(ss.UndecidedError, match="limit"):
        swallow()


def test_an_import_is_finished_and_a_library_is_stopped_in_the_end(monkeypatch, tmp_path):
    (tmp_path / "slow_to_load.py").write_text(
        "import time\nfor _ in range(30):\n    time.sleep(0.01)\n"
        "def stall():\n    while True:\n        time.sleep(0.01)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv(guard.VARIABLE, "0.01")
    monkeypatch.setattr(guard, "_GRACE", 0.05)
    with pytest.raises(ss.UndecidedError, match="limit"):
        guarded(lambda: __import__("slow_to_load").stall())()
    assert sys.modules.pop("slow_to_load").stall
