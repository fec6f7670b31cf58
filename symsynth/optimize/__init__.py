"""Minimising a quantity over the timeouts, with a proof that no other timeouts do much better.

There are two entries. `minimum.global_minimum` takes a `Curve`: the mean in one timeout, with
formulas for its parts and its slope. `search.search` takes any quantity of any number of timeouts,
with or without a constraint, and needs only a relaxation of it.

Both prove their lower bound with the loop in `branch_and_bound`, from the parts in `bounds`, which
`curve_search` and `box_search` put together. To audit a proof, start at `certificate`.

The other modules look for good timeouts and for their digits, and no lower bound rests on them:
`candidates`, `local_search`, `polishing` and `roots`. `symbolic` gives a best timeout as a formula.
"""
