"""The time to prove the minimum over three or more dependent algorithms.

python -m tests.benchmarks.certificates
"""

import json
from pathlib import Path

import symsynth as ss
from tests.benchmarks.cold import preload, run_cold, timed
from tests.benchmarks.tables import duration, print_table

CASES = json.loads((Path(__file__).parents[1] / "corpus" / "portfolios.json").read_text())
SPECIALISTS = (4, 5, 6)


def _specialists(count):
    """Each algorithm is ten times as quick as the others on one kind of task."""
    kinds = (
        "exp(-" + "-".join(f"x_{i + 1}/{1 if i == k else 10}" for i in range(count)) + ")"
        for k in range(count)
    )
    return {"name": f"{count} specialists", "survival": f"({'+'.join(kinds)})/{count}"}


def _stages(case):
    best, seconds = timed(ss.derive(survival=case["survival"]).minimize)
    gap = float(1 - best.lower_bound / best.value)
    yield {
        "row": (case["name"], duration(seconds), "yes" if best.certified else "no", f"{gap:.0e}")
    }


def main():
    preload()
    cases = [*CASES, *map(_specialists, SPECIALISTS)]
    rows = [run_cold(_stages, case, limit=150)["row"] for case in cases]
    print_table(("Case", "`minimize`", "Certified", "Gap"), rows)


if __name__ == "__main__":
    main()
