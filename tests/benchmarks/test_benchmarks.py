"""A small case of each benchmark, so that none falls behind the code. No time is asserted."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.benchmarks import (
    boxes,
    certificates,
    corpus,
    coverage,
    double_integrals,
    grammar,
    overhead,
    peers,
    policies,
    scaling,
    schedules,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a benchmark with these arguments and constants, and returns what it printed."""

    def printed(benchmark, *arguments, **constants):
        for name, value in constants.items():
            monkeypatch.setattr(benchmark, name, value)
        monkeypatch.setattr(sys, "argv", [benchmark.__name__, *map(str, arguments)])
        benchmark.main()
        return capsys.readouterr().out

    return printed


def rows(output, label):
    """The other cells of the table rows that start with this one."""
    cells = ([cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines())
    return [row[1:] for row in cells if row[:1] == [label]]


def named(cases, name):
    return [case for case in cases if case["name"] == name]


def test_every_benchmark_has_a_test():
    files = Path(__file__).parent.glob("*.py")
    scripts = {path.stem for path in files if "\ndef main(" in path.read_text(encoding="utf-8")}
    assert scripts and all(f"test_{name}" in globals() for name in scripts)


def test_boxes(run):
    output = run(boxes, "--repeats", 1, SIZES=(50, 100))
    for layout in ("bricks", "planks"):
        measured = [row[0] for row in rows(output, layout)]
        assert measured == ["balls", "fractions", "`fit`", "`minimize`"]


def test_certificates(run):
    cases = named(certificates.CASES, "trivariate-lomax")
    output = run(certificates, CASES=cases, SPECIALISTS=(2,))
    for name in ("trivariate-lomax", "2 specialists"):
        ((_, certified, gap),) = rows(output, name)
        assert certified == "yes" and float(gap) < 2e-6


def test_coverage(run):
    output = run(coverage, "--count", 1)
    assert rows(output, "**all**")[0][:-1] == ["1", "1", "1", "0", "0", "0"]
    assert "Failing seeds: none." in output


def test_double_integrals(run):
    output = run(double_integrals, CASES=named(double_integrals.CASES, "quartic"), REPEATS=1)
    assert rows(output, "quartic")[0][0] == "yes"
    assert rows(output, "Geometric mean")


def test_grammar(run):
    output = run(grammar, "--count", 1)
    assert rows(output, "**all**")[0][0] == "1"
    assert "Failing seeds: none." in output


def test_overhead(run):
    _, _, *measured, verdict = run(overhead, "--repeats", 1).splitlines()
    assert len(measured) == 7 and measured[-1].startswith("symsynth run")
    assert verdict.startswith("A warm call")


def test_peers(run, tmp_path):
    case, saved = ("--cases", "erlang-exponential"), tmp_path / "sympy.json"
    run(peers, *case, "--systems", "sympy", "--save", saved)
    assert json.loads(saved.read_text())["sympy"]["erlang-exponential"]["grade"] == "right"
    output = run(peers, *case, "--systems", "symsynth", "--load", saved, "--verbose")
    for system in ("symsynth `derive`", "symsynth `minimize`", "sympy"):
        assert rows(output, system)[0][:4] == ["1", "1", "0", "0"]
    assert "Certified minima: 1 of 1." in output


@pytest.mark.parametrize("program", peers.PROGRAMS)
def test_a_peer_that_is_a_program(run, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    output = run(peers, "--cases", "erlang-exponential", "--systems", program)
    assert rows(output, program)[0][:4] == ["1", "1", "0", "0"]


def test_policies(run):
    output = run(policies, CASES=named(policies.CASES, "restart-deadline"), REPEATS=1)
    ((*_, ratio, with_deadline),) = rows(output, "restart-deadline")
    assert float(ratio) >= 0 and float(with_deadline) >= 0


def test_scaling(run, monkeypatch):
    monkeypatch.setattr(corpus, "CASES", named(corpus.CASES, "erlang-exponential"))
    output = run(scaling, "--repeats", 1, SIZES=(1, 2), ALGORITHMS=(2, 3), POINT_MASSES=(3, 6))
    laws = (
        *scaling.COMPONENTS,
        "as a list",
        "as one density",
        "restarted",
        "first of two",
        "pairs",
    )
    for law in laws:
        # A call that failed has its error in the place of its times.
        timed = [call for call, small, large, _ in rows(output, law) if small and large]
        assert timed == ["`derive`", "`minimize`"]
    assert "Peak memory for all 1 densities" in output


def test_schedules(run, tmp_path):
    """A solves every other task in 1 s, and B all in 10 s. So A for 1 s, then B, has the mean 6."""
    names = ("instance_id", "repetition", "algorithm", "runtime", "runstatus")
    lines = [*(f"@ATTRIBUTE {name} STRING" for name in names), "@DATA"]
    for task in range(20):
        lines += [f"{task},1,A,{'100,timeout' if task % 2 else '1,ok'}", f"{task},1,B,10,ok"]
    scenario = tmp_path / "MADE-UP"
    scenario.mkdir()
    (scenario / "algorithm_runs.arff").write_text("\n".join(lines))
    (scenario / "description.txt").write_text("algorithm_cutoff_time: 100")

    scores = {"MADE-UP": (7, (8, 9, 10), 6)}
    output = run(schedules, tmp_path, SCORES=scores, OTHERS=(), SIZES=(100, 200))
    in_sample, cross_validated = rows(output, "MADE-UP")
    assert in_sample[:6] == ["20 × 2", "10", "7", "6", "yes", "6.00"]
    assert cross_validated[:4] == ["8", "9", "10", "6"]
    assert rows(output, "default, command") and rows(output, "exact, call")
    # Of the targets, only those of scaling are about time.
    verdict = output.splitlines()[-1]
    missed = verdict.removeprefix("Missed: ").split("; ")
    assert verdict == "Every target is met." or all(t.startswith("scaling") for t in missed)
