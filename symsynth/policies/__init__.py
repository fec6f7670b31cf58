"""How the algorithms are run.

Start with `policy.py`, which says what a policy gives, and `solution.py`, which records what was
derived from one. `arithmetic.py` says why one function gives both a value and a bound on a box.
"""
