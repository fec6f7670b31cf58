"""Whether any law composed from the whole input grammar gets a wrong answer, a traceback or a hang.

python -m tests.benchmarks.grammar --start 0 --count 2000 --limit 120
python -m tests.benchmarks.grammar --kinds series may-hang --count 50
"""

import argparse
import multiprocessing
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from time import perf_counter
from typing import NamedTuple

from tests.benchmarks.cold import preload, run_cold
from tests.benchmarks.tables import duration, print_table
from tests.grammar.draws import KINDS, Draw, generate
from tests.grammar.judge import FAILURES, OUTCOMES, Finding, Verdict, progress

SLOW = 10


class Result(NamedTuple):
    draw: Draw
    verdict: Verdict
    seconds: float


def _stages(draw):
    for verdict in progress(draw):
        yield {"verdict": verdict}


def _result(seed, kinds, limit):
    """In a child, so that a draw that hangs costs only its limit."""
    draw, start = generate(seed, kinds), perf_counter()
    record = run_cold(_stages, draw, limit=limit)
    verdict = record.get("verdict", Verdict())
    if error := record.get("error"):
        outcome = "hang" if error == "timeout" else "traceback"
        verdict.findings.append(Finding(outcome, verdict.call, error))
    return Result(draw, verdict, perf_counter() - start)


def _results(seeds, kinds, limit, jobs):
    if jobs == 1:
        yield from (_result(seed, kinds, limit) for seed in seeds)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"))
    try:
        futures = [pool.submit(_result, seed, kinds, limit) for seed in seeds]
        for future in as_completed(futures):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _describe(draw, verdict, seconds):
    lines = [f"seed {draw.seed} ({draw.kind}): {verdict.outcome}, {duration(seconds)}", draw.law]
    lines += [f"{f.outcome} in {f.call}: {f.message}" for f in verdict.findings]
    return "\n    ".join(map(str, lines))


def _row(label, results):
    counts = Counter(result.verdict.outcome for result in results)
    closed = sum(result.verdict.closed_form for result in results)
    mean = duration(sum(result.seconds for result in results) / len(results))
    return label, len(results), *(counts[name] for name in reversed(OUTCOMES)), closed, mean


def _summarise(results):
    groups = {kind: [r for r in results if r.draw.kind == kind] for kind in KINDS}
    print_table(
        ("Kind", "Draws", *map(str.capitalize, reversed(OUTCOMES)), "Closed form", "Mean time"),
        [_row(*item) for item in (*groups.items(), ("**all**", results)) if item[1]],
    )
    calls = [[f.call for f in r.verdict.findings if f.outcome == "undecided"] for r in results]
    counts = Counter(call for own in calls for call in own).most_common()
    detail = "".join(f"; {call} {count}" for call, count in counts)
    print(f"Undecided in some call: {sum(map(bool, calls)) / len(results):.1%} of draws{detail}.")
    print(f"No reference at the first timeout: {sum(r.verdict.unreferenced for r in results)}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100, help="how many draws")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds instead")
    parser.add_argument(
        "--kinds", nargs="+", choices=KINDS, default=KINDS, help="only these; seeds then differ"
    )
    parser.add_argument("--limit", type=float, default=60, help="seconds a call, then a hang")
    parser.add_argument("--jobs", type=int, default=1, help="draws at a time")
    parser.add_argument("--verbose", action="store_true", help="show every draw as it finishes")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")

    preload()
    seeds = options.seeds or range(options.start, options.start + options.count)
    results = []
    for result in _results(seeds, options.kinds, options.limit, options.jobs):
        results.append(result)
        if result.verdict.findings or result.seconds > SLOW or options.verbose:
            print(_describe(*result), end="\n\n", flush=True)
    _summarise(results)
    failed = sorted(r.draw.seed for r in results if r.verdict.outcome in FAILURES)
    print(f"Failing seeds: {' '.join(map(str, failed)) or 'none'}.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
