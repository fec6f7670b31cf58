import json
import os
import subprocess
import sys

import pytest

from symsynth.notation import parse
from tests.support import EXAMPLE_2_13, EXAMPLE_2_14, LOMAX, ROOT, at, by_name, corpus

PAPER = [case for case in corpus("densities") if case["name"].startswith("paper-")]


@pytest.mark.parametrize("case", PAPER, ids=by_name)
def test_the_papers_cases(command, case):
    values = [f"--set={name}={value}" for name, value in case["parameters"].items()]
    status, out, _ = command("derive", case["density"], "--json", *values)
    found = json.loads(out)
    assert (status, found["closed_form"]) == (0, True)
    for tau, value in case["expected_time"]:
        assert at(parse(found["expected_time"]), tau=tau) == pytest.approx(value, rel=1e-8)
    best = found["optimum"]
    assert float(best["value"]) == pytest.approx(case["minimum"], rel=1e-8)
    if case["minimisers"] == "all":
        assert best["flat"]
    else:
        places = [float(str(place).replace("oo", "inf")) for place in case["minimisers"]]
        assert [float(t) for (t,) in (best["timeouts"], *best["ties"])] == pytest.approx(places)


def test_text_shows_the_density_the_result_and_what_to_do(command):
    status, out, _ = command("derive", EXAMPLE_2_13, "--normalize", "--digits", 50, "--at", 0)
    assert status == 0
    for part in ("f(x, y) =", "ET(tau) =", "ET(0) = 4.2604", "Switch to the second", "saves 33%"):
        assert part in out
    assert "τ* = 2.4921033538931743787595736793986160059335318800703" in out


def test_parameters_give_formulas_or_a_sweep(command):
    assert "τ* = a/b - s where b*s < a" in command("derive", LOMAX)[1]
    out = command("derive", LOMAX, "--set", "s=2", "--set", "b=0.2", "--sweep", "a=1:3:3", "--json")
    assert [row["optimum"]["timeouts"] for row in json.loads(out[1])["sweep"]] == [
        ["3.0"],
        ["8.0"],
        ["13.0"],
    ]


def test_a_formula_may_start_with_a_minus(command):
    assert "E[x] = 1/4" in command("derive", "-log(x)*(x<1)*exp(-y)")[1]


def test_latex_and_plots(command, tmp_path):
    plot, density = tmp_path / "et.png", tmp_path / "density.svg"
    _, out, _ = command(
        "derive", EXAMPLE_2_14, "--latex", "--plot", plot, "--plot-density", density
    )
    assert r"\begin{cases}" in out
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "<svg" in density.read_text()


def test_nonexistence_is_a_result(command):
    status, out, _ = command("derive", "1/((x+1)^2 (y+1)^2)", "--json")
    assert (status, json.loads(out)["exists"]) == (0, False)


@pytest.mark.parametrize(
    "arguments",
    [
        ["2 exp(-x-y)"],
        ["exp(-x-y", "--json"],
        ["exp(-x-y)", "--set", "a"],
        ["exp(-x-y)", "--set", "a=1"],
        ["exp(-x-y)", "--digits", "-3"],
        ["exp(-x-y)", "--plot", "no/such/folder/et.png"],
        [LOMAX, "--plot", "et.png"],
        [LOMAX, "--sweep", "a=1"],
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = command("derive", *arguments)
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert err.startswith("symsynth: ")


def test_as_a_module_with_standard_input_and_an_ascii_terminal():
    done = subprocess.run(
        [sys.executable, "-m", "symsynth", "derive", "-"],
        input=EXAMPLE_2_14.encode(),
        capture_output=True,
        cwd=ROOT,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )
    assert b"tau* = 3\n" in done.stdout
