"""What all commands have in common."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT


def test_a_mistyped_option_is_no_task(command):
    status, out, err = command("run", "--stage", 1, "echo {}", "-v")
    assert (status, out) == (2, "")
    assert "-v" in err


def test_no_output_overwrites_another_file(command, tmp_path):
    plan = tmp_path / "plan.json"
    plan.write_text(text := json.dumps({"stages": [{"algorithm": "a", "timeout": None}]}))
    arguments = ("--schedule", plan, "--algorithm", "a=echo", "--report-file", plan)
    assert command("run", *arguments)[0] == 2
    assert plan.read_text() == text


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gives_a_message():
    with open("/dev/full", "w") as full:
        call = [sys.executable, "-m", "symsynth", "run", "--stage", "inf", "echo hi"]
        done = subprocess.run(call, stdout=full, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left" in done.stderr


def test_a_recommended_schedule_has_no_stage_that_run_would_skip(command, tmp_path):
    table = tmp_path / "runs.csv"
    rows = [f"t{n},0,5" for n in range(8)]
    table.write_text("\n".join(["task,A,B", *rows, "u,100,5", "v,100,0.01"]))
    first, _ = json.loads(command("schedule", table, "--json")[1])["stages"]
    assert first == {"algorithm": "A", "timeout": 0.01}
    assert "would skip" in command("schedule", table, "--exact")[1]
