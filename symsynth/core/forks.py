"""Holds a fork back while another thread imports a module for us.

We import on first use. A child would inherit such a module half made, with a lock on it that no
thread is left to release.
"""

import os
import sys
import threading
import time
from traceback import walk_stack
from types import FrameType

# The other thread may itself be waiting for the one that forks.
_MOST_SECONDS = 10.0
_PAUSE = 0.01


def make_forks_wait_for_imports() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_wait_for_imports)


def _wait_for_imports() -> None:
    deadline = time.monotonic() + _MOST_SECONDS
    while time.monotonic() < deadline:
        others = sys._current_frames()
        del others[threading.get_ident()]
        if not any(map(_is_importing_for_us, others.values())):
            return
        time.sleep(_PAUSE)


def _is_importing_for_us(innermost: FrameType) -> bool:
    """Whether this thread is loading one of our modules, or one that our code asked for."""
    is_importing = False
    for frame, _ in walk_stack(innermost):
        is_ours = str(frame.f_globals.get("__name__")).startswith("symsynth.")
        if is_ours and (is_importing or frame.f_code.co_name == "<module>"):
            return True
        is_importing |= frame.f_code.co_filename.startswith("<frozen importlib")
    return False
