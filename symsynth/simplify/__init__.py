"""Normal forms, in which equal functions look equal, and short forms, which a person would write.

`NormalForm(v, cell)(expr)` gives `Terms`: constants times kernels. `sum_terms` turns them back into
an expression. `shorten.py` is the entry for shortening, and nothing outside imports `rewrites/`.
"""

from symsynth.simplify.kernels import ONE, Kernel, Terms, collect_terms, distribute, sum_terms
from symsynth.simplify.measures import fewest_operations as fewest
from symsynth.simplify.measures import shortest
from symsynth.simplify.normal_form import NormalForm
from symsynth.simplify.powers import constant_exp, constant_power, split_roots
from symsynth.simplify.shorten import combine_powers, short_constant, short_form, simplify_constant
from symsynth.simplify.special_functions import MAX_RECURRENCE, complete_gamma, standard_constants

family = Kernel.family

__all__ = [
    "MAX_RECURRENCE",
    "ONE",
    "Kernel",
    "NormalForm",
    "Terms",
    "collect_terms",
    "combine_powers",
    "complete_gamma",
    "constant_exp",
    "constant_power",
    "distribute",
    "family",
    "fewest",
    "short_constant",
    "short_form",
    "shortest",
    "simplify_constant",
    "split_roots",
    "standard_constants",
    "sum_terms",
]
