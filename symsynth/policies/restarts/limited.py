"""A limited number of attempts: K - 1 of length τ, then one with no limit."""

from collections.abc import Iterator, Sequence

from sympy import Expr, IndexedBase, Min, Piecewise, S, Symbol, floor, oo

from symsynth.core.blocks import Step, prose
from symsynth.core.errors import InputError
from symsynth.core.exact import power
from symsynth.core.expressions import substitute, symbols_of
from symsynth.laws.assembly import Assembler
from symsynth.laws.law import Law
from symsynth.laws.model import Model
from symsynth.laws.roles import Role
from symsynth.laws.terms import Term
from symsynth.numerics.duals import Number
from symsynth.optimize.minimum import Minimum
from symsynth.optimize.symbolic import Case
from symsynth.policies.restarts.attempts import Attempt, Attempts, Cycle, Progress, fitting
from symsynth.policies.restarts.fixed import least_with_schedule
from symsynth.policies.restarts.renewal import Renewal
from symsynth.policies.restarts.restarted import SURVIVAL, attempt_terms
from symsynth.regions.pieces import Piece
from symsynth.render.text import plain
from symsynth.simplify import short_constant

MAX_ATTEMPTS = 10_000


class LimitedRestart(Renewal):
    """With n = K - 1 restarts at most, ET = (A + c·S)·(1 - S^n)/(1 - S) + S^n·E[x]."""

    title = "a limited number of attempts"
    has_limit_at_zero = False

    def __init__(self, model: Model) -> None:
        (count,) = model.settings
        is_whole = count.is_integer and (symbols_of(count) or count <= MAX_ATTEMPTS)
        if not (is_whole and model.law.assumptions.require(count)):
            raise InputError(
                f"attempts must be a whole number from 1 to {MAX_ATTEMPTS:,} or a symbol, "
                f"not {plain(count)}"
            )
        self._restarts = count - 1
        self._last = model.law.constant([Role.WHOLE])
        super().__init__(model)

    def pieces(self, cost: Expr) -> Iterator[Piece]:
        for (p, time), cell in self.cases(self.law, SURVIVAL, attempt_terms(cost)):
            time = short_constant(time, cell)
            rest = self._last * power(p, self._restarts) if p != 0 else S.Zero
            if self._last is oo or p == 0 or self._restarts == 0:
                yield Piece(self._last, cell)
            else:
                yield Piece(time * self._geometric_sums(p)[0] + rest, cell)

    def mean_square_pieces(self, law: Law) -> Iterator[Piece]:
        n, cycle = self._restarts, self.taus[0] + self.model.overhead
        whole = Assembler(law, self.taus)([Term(S.One, (Role.whole(2),))])
        for (p, first, second), cell in self.cases(law, SURVIVAL, self.terms, self.square_terms):
            if whole is oo or p == 0:
                yield Piece(whole, cell)
                continue
            made, earlier = self._geometric_sums(p)
            last = power(p, n) * (whole + 2 * n * cycle * self._last)
            yield Piece(second * made + 2 * cycle * first * earlier + last, cell)

    def _geometric_sums(self, p: Expr) -> tuple[Expr, Expr]:
        """The sums of p^j and of j·p^j over the attempts that have a limit."""
        if (n := self._restarts).is_Integer and n < 3:
            return sum((p**j for j in range(n)), S.Zero), p * int(n == 2)
        if p == 1:
            return n, n * (n - 1) / 2
        made = (1 - power(p, n)) / (1 - p)
        return made, (p * made - n * power(p, n)) / (1 - p)

    def tail_formula(self, law: Law, t: Symbol, timeouts: Sequence[Expr]) -> Expr:
        (timeout,), n, failure = timeouts, self._restarts, Assembler(law, self.taus)(SURVIVAL)

        def survival(time: Expr) -> Expr:
            return substitute(failure, {self.taus[0]: time}) if time != 0 else S.One

        if timeout is oo or (cycle := timeout + self.model.overhead) == 0:
            return survival(t)
        p, failures = survival(timeout), floor(t / cycle)
        limited = p**failures * survival(Min(t - failures * cycle, timeout))
        return Piecewise((limited, t < n * cycle), (p**n * survival(t - n * cycle), True))

    def at_zero(self, cost: Expr) -> Expr:
        return self._restarts * cost + self._last

    def combined(self, attempt: Attempt) -> Attempts:
        return attempt(S.One).repeated(int(self._restarts)).then(attempt(oo))

    def progress(self, t: Number, cycle: Cycle) -> Progress:
        count = min(fitting(t, length := cycle(S.One)), int(self._restarts))
        current = oo if count == self._restarts else S.One
        return Progress({S.One: count}, current, t - length * count if count else t)

    def least_mean(self, bits: int) -> Minimum:
        return least_with_schedule(self, self.mean, bits)

    def optimal_cases(self) -> list[Case]:
        return [Case(None, ())] if self._restarts == 0 else super().optimal_cases()

    def instruction(self, timeouts: Sequence[str]) -> Step:
        return self.advice("0") if timeouts[0] == "0" else super().instruction(timeouts)

    def advice(self, timeout: str) -> Step:
        says = "restart every $τ = {}$, and let attempt {} run to the end"
        return prose(says, timeout, self._restarts + 1)

    def why_infinite(self) -> Step:
        name = self.law.variables[0].name
        return prose("$E[{}]$ is infinite, and the last attempt has no timeout", name)

    def summary(self) -> Iterator[Step]:
        yield prose("Attempt {} is the last, and has no timeout.", self._restarts + 1)

    def steps(self) -> Iterator[Step]:
        yield from self.summary()
        yield from self.attempt_steps()
        p, attempt = (self.model.function(name)(*self.taus) for name in "SA")
        last = p**self._restarts * IndexedBase("E")[self.law.variables[0]]
        yield self.mean_step(
            (attempt + self.model.overhead * p) * self._geometric_sums(p)[0] + last
        )
