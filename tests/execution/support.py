"""Processes for the tests to start, and ways to wait for them without racing."""

import shlex
import subprocess
import sys
import time

import psutil

LONG = 60  # seconds; only a failing test waits this long
SYMSYNTH = [sys.executable, "-m", "symsynth"]

# Leaves one process in its group and one daemon outside it, all deaf to SIGTERM and holding
# standard output. Their ids appear in the file named by the task once all are running.
UNRULY = """
import os, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
signal.signal(signal.SIGINT, signal.SIG_IGN)
reader, writer = os.pipe()
for daemon in (False, True):
    if not os.fork():
        if daemon:
            os.setsid()
            if os.fork():
                os._exit(0)
        os.write(writer, b"%9d" % os.getpid())
        time.sleep(90)
        os._exit(0)
pids = [os.getpid(), int(os.read(reader, 9)), int(os.read(reader, 9))]
with open(sys.argv[1] + ".new", "w") as file:
    print(*pids, file=file)
os.rename(sys.argv[1] + ".new", sys.argv[1])
"""
STUCK = UNRULY + "time.sleep(90)"


def python(code):
    """A command that runs the code with the task as its argument."""
    return shlex.join([sys.executable, "-S", "-c", code, "{}"])


def symsynth(*arguments, **options):
    if "stdin" not in options:
        options.setdefault("input", b"")
    words = [*SYMSYNTH, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, timeout=LONG, **options)


def wait_until(condition):
    deadline = time.monotonic() + LONG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def pids_in(file):
    return [int(word) for word in file.read_text().split()]
