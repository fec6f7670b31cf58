import json
import os
import signal
import subprocess

import pytest

from symsynth.cli import main
from tests.execution.support import (
    LONG,
    STUCK,
    SYMSYNTH,
    alive,
    pids_in,
    python,
    symsynth,
    wait_until,
)


def test_the_task_is_one_argument_and_only_the_answer_is_printed():
    done = symsynth(
        *("run", "--stage", "0.1", "sh -c 'echo early; sleep 90'"),
        *("--stage", "inf", "printf [%s] {}", "--json", "--", "-a b; echo $HOME"),
    )
    assert (done.returncode, done.stdout) == (0, b"[-a b; echo $HOME]")
    report = json.loads(done.stderr)
    assert report["answered_by"] == "printf [%s] {}"
    assert [attempt["status"] for attempt in report["attempts"]] == ["timeout", "ok"]


def test_every_stage_gets_the_same_input():
    data = os.urandom(3_000_000)
    done = symsynth(
        *("run", "--stage", "inf", "sh -c 'head -c 200000; false'"),
        *("--stage", "0.1", "sh -c 'cat; sleep 90'", "--stage", "inf", "cat"),
        input=data,
    )
    assert done.stdout == data


def test_an_input_that_never_ends_is_not_waited_for():
    reader, writer = os.pipe()
    with open(reader), open(writer, "wb", buffering=0) as source:
        source.write(b"first\n")
        done = symsynth("run", "--stage", "0.1", "cat", "--stage", "inf", "head -n 1", stdin=reader)
    assert done.stdout == b"first\n"


def test_the_run_fails_with_the_error_of_the_last_stage(tmp_path, capfd):
    first = ["--stage", "90", "sh -c 'echo one >&2; exit 4'"]
    last = ["--stage", "inf", "sh -c 'echo partial; echo two >&2; exit 5'"]
    assert main(["run", *first, *last, "--report-file", str(tmp_path / "report")]) == 1
    out, err = capfd.readouterr()
    assert not out
    assert err.startswith("two\n")
    assert "status 5" in err
    assert (tmp_path / "report").read_text().count("failed after") == 2


def test_a_saved_schedule_runs_in_its_unit_and_past_its_cutoff(tmp_path, capfd):
    from symsynth.data.scheduling import Schedule, Stage

    file = tmp_path / "schedule.json"
    Schedule((Stage("a", 20.0), Stage("b", None)), cutoff=21.0, unit="ms").save(file)
    commands = ["--algorithm", "a=sleep 5", "--algorithm", "b=sh -c 'sleep 0.05; echo $0' {}"]
    assert main(["run", "--schedule", str(file), *commands, "--", "task"]) == 0
    assert capfd.readouterr().out == "task\n"


def test_ctrl_c_leaves_no_process(tmp_path):
    file = tmp_path / "pids"
    with subprocess.Popen(
        [*SYMSYNTH, "run", "--stage", "inf", python(STUCK), file],
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(file.exists)
        os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == 130
    assert not any(map(alive, pids_in(file)))


def test_a_killed_measurement_resumes(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    log, table = tmp_path / "log", tmp_path / "runs.csv"
    script = "echo $0 >> log; if [ $0 = c ] && [ ! -e go ]; then echo $$ > pid; sleep 90; fi"
    words = ["measure", "--algorithm", f"a=sh -c '{script}' {{}}", "--cutoff", str(LONG)]
    words += ["--output", str(table), "--json", *"abcd"]
    with subprocess.Popen([*SYMSYNTH, *words]) as process:
        try:
            wait_until(lambda: (tmp_path / "pid").exists() and pids_in(tmp_path / "pid"))
            before = table.read_text()
            assert main(words) == 2
            assert "another measurement" in capfd.readouterr().err
            assert table.read_text() == before
        finally:
            process.kill()
    wait_until(lambda: not alive(*pids_in(tmp_path / "pid")))
    (tmp_path / "go").touch()
    assert main(words) == 0
    assert json.loads(capfd.readouterr().out)["resumed"] == 2
    assert log.read_text().split() == list("abccd")
    assert [line[0] for line in table.read_text().splitlines()[1:]] == list("abcd")


def test_a_measurement_in_which_every_run_fails_has_failed(tmp_path, capfd):
    (tmp_path / "tasks").write_text("missing\n")
    files = ["--tasks", str(tmp_path / "tasks"), "--output", str(tmp_path / "runs.csv")]
    assert main(["measure", "--algorithm", "a=cat {}", "--cutoff", "60", *files]) == 1
    assert "cat: missing" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --stage soon true", "'soon'"),
        ("run --stage 1 true --algorithm a=true", "--schedule"),
        ("run --stage 1 true --report-file missing/report", "cannot write"),
        ("run --schedule missing.json", "missing.json"),
        ("measure --algorithm a=true --cutoff 1 --output runs.csv", "tasks"),
        ("measure --algorithm a=true --cutoff 1 --output runs.csv --tasks missing", "cannot read"),
        ("measure --algorithm true --cutoff 1 --output runs.csv x", "NAME="),
        ("measure --algorithm a=true --algorithm a=false --cutoff 1 --output runs.csv x", "twice"),
    ],
)
def test_bad_input_is_named(line, message, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    assert main(line.split()) == 2
    assert message in capfd.readouterr().err
    assert not list(tmp_path.iterdir())
