"""The lower bounds that branch and bound is given, each with the reason why it holds.

Each gives a number that the quantity is not below on a region, and 0 where it knows nothing.

On a subinterval of a curve:

- `monotone` holds everywhere, and closes in proportion to the width.
- `taylor` needs a continuous curve, and closes with the square of the width.
- `restart` has two more for the mean under restarts, of which one reaches down to τ = 0.

On a box:

- `corners` holds everywhere, and closes in proportion to the width.
- `mean_value` needs slopes, and closes with the square of the width.
- `constraint` applies those two to the work, and gives ∞ for a box with no feasible point.
- `lagrangian` closes with the square of the width where the constraint cuts through a box.
"""
