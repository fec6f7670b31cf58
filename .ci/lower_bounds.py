"""Prints the dependencies of pyproject.toml, each pinned to its lower bound, for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
for dependency in project["project"]["dependencies"]:
    found = re.fullmatch(r"([\w-]+)>=([\d.]+)[^;]*(;.*)?", dependency)
    if not found:
        sys.exit(f"{dependency!r} must start with its lower bound, as in 'name>=1.2'")
    name, version, marker = found.groups("")
    print(f"{name}=={version}{marker}")
