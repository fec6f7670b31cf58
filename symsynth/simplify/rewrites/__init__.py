"""The rewrites that `shorten.py` puts in order. Each gives a formula equal to the one it is given.

| Module | Rewrite | Example |
| --- | --- | --- |
| `products` | `combine_powers` | t^k·s^(-k) to (t/s)^k |
| `constants` | `simplify_constant` | 1/a - 1/(a + 1) to 1/(a·(a + 1)), if that is shorter |
| `functions` | `with_higher_shapes` | s·Γ(s, z) + z^s·exp(-z) to Γ(s + 1, z) |
| `functions` | `with_complements` | c - c·erfc(z) to c·erf(z) |
| `functions` | `with_best_error_functions` | 2 - erfc(z) to erfc(-z) |
| `functions` | `with_whole_peaks` | c + c·erf(1) to c·erfc(-1) |
| `families` | `collected` | t·exp(-t) + exp(-t) to (t + 1)·exp(-t) |
| `groupings` | `with_written_bases` | (s + t)^k to s^k·(1 + t/s)^k, if the density has 1 + t/s |
| `brackets` | `regrouped` | a·b + a·c + d to a·(b + c) + d |
| `signs` | `with_positive_constants` | -(a - b)·t to (b - a)·t, if a < b is assumed |
| `signs` | `with_positive_divisors` | -1/(exp(-t) - 1) to 1/(1 - exp(-t)) |
"""
