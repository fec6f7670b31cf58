"""The rules of docs/architecture.md that the layer check does not cover."""

import ast
import doctest
import graphlib
import json
import pickle
import pickletools
import subprocess
import sys

import pytest

import symsynth as ss
from tests.core.test_stored import PRINTED, assert_says_the_same, released
from tests.support import ROOT

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "symsynth").rglob("*.py")
}


def imports(module):
    """Those inside functions and those for types count too."""
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.ImportFrom) and node.module in SOURCES:
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in SOURCES else node.module


def test_no_import_cycle():
    graph = {module: set(imports(module)) for module in SOURCES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(SOURCES)


@pytest.mark.parametrize("package", ["checking", "cli"])
def test_no_private_member_of_another_object_is_used(package):
    private = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in SOURCES.items()
        if module.startswith(f"symsynth.{package}")
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_"
        if ast.unparse(node.value) not in ("self", "super()")
    ]
    assert not private


def test_only_the_question_names_a_particular_policy():
    particular = (
        "symsynth.policies.restarts",
        "symsynth.policies.sequential",
        "symsynth.policies.phased",
    )
    outside = [m for m in SOURCES if not m.startswith(particular)]
    naming = [m for m in outside if any(name.startswith(particular) for name in imports(m))]
    assert naming == ["symsynth.policies.question"]


@pytest.mark.parametrize("arguments", [["--help"], ["derive", "--help"], ["--version"]])
def test_help_loads_no_sympy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "symsynth", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    assert "symsynth" in done.stdout and "argparse" in done.stderr
    assert "sympy" not in done.stderr and "numpy" not in done.stderr


def test_importing_reads_no_arguments():
    code = "import sys; del sys.argv; import symsynth; symsynth.InputError"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("name", sorted(set(ss.__all__) - {"tau", "x", "y", "z"}))
def test_the_example_in_each_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = getattr(ss, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"ss": ss}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


@pytest.mark.parametrize("name", PRINTED)
def test_a_new_pickle_names_no_private_module(name):
    data = pickle.dumps(released(name))
    words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str)]
    assert not [word for word in words if word.startswith(("symsynth.", "mpmath", "numpy"))]
    assert_says_the_same(pickle.loads(data), PRINTED[name])


@pytest.mark.parametrize("name", sorted(set(PRINTED) - {"cases", "law", "stages", "steps"}))
def test_each_result_has_every_form(name):
    result = released(name)
    content = result.to_dict()
    assert json.loads(json.dumps(content, allow_nan=False)) == content
    assert result.latex() and result._repr_markdown_() and result._repr_latex_()


def test_the_optimum_of_a_step_fit_is_an_optimum():
    fitted, best = released("step_optimum")
    derived = ss.derive(fitted).minimize()
    assert isinstance(best, ss.Optimum)
    assert ss.Optimum in type(best).__mro__ and pickle.loads(pickle.dumps(best)) == best
    assert all(hasattr(best, name) for name in dir(derived) if name[0] != "_")
    same = ("timeouts", "value", "flat", "ties", "gain", "certified", "reason")
    assert [best.to_dict()[key] for key in same] == [derived.to_dict()[key] for key in same]


def test_to_dict_is_what_the_commands_print(command, tmp_path):
    table = tmp_path / "runs.csv"
    table.write_text("task,a,b\nt1,1,4\nt2,2,7\nt3,30,5\nt4,timeout,6\n")
    law, runs = "exp(-x-y/2)/2", ss.read_runtimes(table, 60)
    for arguments, result in [
        (("derive", law), ss.derive(law)),
        (("check", law, "2"), ss.check(law, "2")),
        (("schedule", str(table), "--cutoff", "60"), ss.schedule(runs)),
        (("fit", str(table), "--unsolved", "drop"), ss.fit(table, unsolved="drop")),
    ]:
        assert json.loads(command(*arguments, "--json")[1]) == result.to_dict()
