"""A whole policy in one file: one attempt with a timeout, then one with no limit."""

from sympy import Piecewise, S, oo

from symsynth.core.blocks import Step, prose
from symsynth.laws.assembly import survival_at
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.policies.policy import ET, Policy, Wording


class OneRetry(Policy):
    algorithms = range(1, 2)
    wording = Wording("one retry", "A retry makes no", "never retrying", "A retry does not help.")

    @property
    def terms(self):
        return [Term(S.One, (Role.CAPPED,)), Term(self.runs.means[0], (Role.BEYOND,))]

    def tail_formula(self, t, timeouts):
        (tau,), law = timeouts, self.runs.law
        if tau in (0, oo):
            return survival_at(law, [t])
        retried = survival_at(law, [tau]) * survival_at(law, [t - tau])
        return Piecewise((survival_at(law, [t]), t <= tau), (retried, True))

    def steps(self, derived):
        says = "A second attempt follows if the first is abandoned, so the mean time is"
        yield Step("expected time", says, label=ET(*self.taus), result=derived.short_time)

    def instruction(self, timeouts):
        return prose("retry once at $τ = {}$", timeouts[0].text)
