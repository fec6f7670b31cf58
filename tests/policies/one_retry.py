"""A whole policy in one file: one attempt with a timeout, then one with no limit."""

from sympy import S, oo

from symsynth.core.blocks import Step, prose
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.optimize.minimum import global_minimum
from symsynth.policies.policy import ET, Policy, Wording
from symsynth.policies.stages.curves import stage_then
from symsynth.policies.total_time import TotalTime


class OneRetry(Policy):
    algorithms = range(1, 2)
    wording = Wording("one retry", "A retry makes no", "never retrying", "A retry does not help.")

    @property
    def terms(self):
        return [Term(S.One, (Role.CAPPED,)), Term(self.means[0], (Role.BEYOND,))]

    def formula_at(self, timeouts):
        (t,) = timeouts
        return self.means[0] if t in (0, oo) else self.expected_time.subs(self.taus[0], t)

    def total_time(self, timeouts, bits):
        return _Time(self, timeouts, bits)

    def least_mean(self, bits):
        return global_minimum(stage_then(self.law, 0, self.means[0], S.Zero), bits)

    def steps(self):
        says = "A second attempt follows if the first is abandoned, so the mean time is"
        yield Step("expected time", says, label=ET(*self.taus), result=self.expected_time)

    def instruction(self, timeouts):
        return prose("retry once at $τ = {}$", *timeouts)


class _Time(TotalTime):
    def __init__(self, policy, timeouts, bits):
        super().__init__(bits, policy.budget)
        self._policy, self._timeouts = policy, timeouts

    def _mean(self):
        if self._timeouts[0] in (0, oo):
            return self._policy.expect([Term(S.One, (Role.WHOLE,))], self._timeouts)
        return self._policy.expect(self._policy.terms, self._timeouts)
