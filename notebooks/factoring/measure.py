"""Make runtimes.csv: three ways to factor, on 200 tasks. Delete the table to measure afresh."""

from pathlib import Path

from algorithms import ALGORITHMS, CUTOFF, tasks

import symsynth as ss

table = Path(__file__).with_name("runtimes.csv")
print(ss.measure(ALGORITHMS, tasks(200, seed=1), table, cutoff=CUTOFF))
