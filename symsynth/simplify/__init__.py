"""Normal forms, in which equal functions look equal, and short forms, which a person would write.

`NormalForm(v, cell)(expr)` gives `Terms`: constants times kernels. `sum_terms` turns them back into
an expression. `shorten.py` is the entry for shortening, and nothing outside imports `rewrites/`.
"""

from symsynth.simplify.kernels import ONE, Kernel, Terms, collect_terms, distribute, sum_terms
from symsynth.simplify.normal_form import NormalForm
from symsynth.simplify.powers import constant_exp, constant_power
from symsynth.simplify.shorten import combine_powers, short_constant, short_form

__all__ = [
    "ONE",
    "Kernel",
    "NormalForm",
    "Terms",
    "collect_terms",
    "combine_powers",
    "constant_exp",
    "constant_power",
    "distribute",
    "short_constant",
    "short_form",
    "sum_terms",
]
