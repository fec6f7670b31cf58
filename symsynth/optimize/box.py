"""A box of timeouts, and the targets that its bounds are held against."""

from dataclasses import dataclass, field

from flint import arb

from symsynth.optimize.relaxation import Corner, Relaxation, Target

# For some timeouts, by their position: an enclosure of a slope along each.
Slopes = dict[int, arb]


@dataclass(eq=False)
class Box:
    """All timeouts from `low` to `high`, both included. A side may reach 0 or ∞."""

    low: Corner
    high: Corner
    # The objective is at least this at every point of the box that meets the constraint.
    bound: arb
    # For some timeouts, about how much the bound loses by their width. It only guides the split.
    losses: dict[int, arb] = field(default_factory=dict)
    # Those that have been computed, which several bounds share.
    slopes: dict[Relaxation, Slopes] = field(default_factory=dict)


@dataclass
class Targets:
    """What a search has to show of each box: one of these two things."""

    # That this relaxation is at least its threshold. It is replaced as better timeouts turn up.
    objective: Target
    # Or that this one, of the constrained quantity, is above its threshold.
    limit: Target | None

    def is_met_by(self, bound: arb) -> bool:
        """Whether a box with this bound needs no more work. One that breaks the limit has ∞."""
        return bool(bound >= self.objective.threshold)


def replaced(corner: Corner, n: int, timeout: arb) -> Corner:
    """The corner with another timeout at position n."""
    return (*corner[:n], timeout, *corner[n + 1 :])
