"""How many generated densities get a closed form and a proven minimum, and whether any is wrong.

python -m tests.benchmarks.coverage --count 300 --start 0
"""

import argparse
import itertools
import sys

from tests.benchmarks.cold import preload, run_cold
from tests.benchmarks.tables import duration, print_table
from tests.families import FAMILIES, family_of, generate
from tests.families.judge import Verdict, judge

COLUMNS = ("closed_form", "certified", "wrong", "refused", "crashed")


def _stages(case):
    yield {"verdict": judge(case)}


def _verdict(case, limit):
    """In a child, so that a case that hangs costs only its limit."""
    record = run_cold(_stages, case, limit=limit)
    return record.get("verdict") or Verdict(crashed=record["error"], seconds=limit)


def _describe(case, verdict):
    notes = [
        "closed form" if verdict.closed_form else "no closed form",
        "certified" if verdict.certified else "not certified",
        duration(verdict.seconds),
    ]
    lines = [f"seed {case.seed} ({case.family}): {', '.join(notes)}", case.density]
    if case.parameters or case.normalize:
        lines.append(f"parameters={case.parameters}, normalize={case.normalize}")
    return "\n    ".join(lines + verdict.failures)


def _row(label, verdicts):
    counts = (sum(bool(getattr(verdict, column)) for verdict in verdicts) for column in COLUMNS)
    return label, len(verdicts), *counts, duration(max(verdict.seconds for verdict in verdicts))


def _summarise(by_family):
    verdicts = list(itertools.chain(*by_family.values()))
    print_table(
        ("Family", "Cases", "Closed form", "Certified", "Wrong", "Refused", "Crashed", "Slowest"),
        [_row(*item) for item in (*by_family.items(), ("**all**", verdicts)) if item[1]],
    )
    closed = [verdict for verdict in verdicts if verdict.closed_form]
    print(f"Closed form: {len(closed) / len(verdicts):.1%} of all cases.")
    if closed:
        print(f"Certified: {sum(v.certified for v in closed) / len(closed):.1%} of those.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=300, help="how many cases")
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=FAMILIES, metavar="NAME")
    parser.add_argument("--limit", type=float, default=60, help="seconds a case, then a crash")
    parser.add_argument("--verbose", action="store_true", help="show every case as it finishes")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")

    preload()
    seeds = (seed for seed in itertools.count(options.start) if family_of(seed) in options.family)
    by_family, failed = {family: [] for family in FAMILIES}, []
    for case in map(generate, itertools.islice(seeds, options.count)):
        verdict = _verdict(case, options.limit)
        by_family[case.family].append(verdict)
        if verdict.failures:
            failed.append(case.seed)
        if verdict.failures or options.verbose:
            print(_describe(case, verdict), end="\n\n", flush=True)
    _summarise(by_family)
    print(f"Failing seeds: {' '.join(map(str, failed)) or 'none'}.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
