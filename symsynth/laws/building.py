"""From what was read to a validated description, with what was taken for granted on the way.

Mixtures and products of distributions are distributions. So each formula is validated alone, and
of a mixture only the weights are checked.
"""

from dataclasses import dataclass, field

from sympy import Add, Basic, DiracDelta, Expr, Mul, Piecewise, Rel, S, Sum, Symbol, exp, oo

from symsynth.core.blocks import Step, prose, verbatim
from symsynth.core.errors import InputError
from symsynth.core.expressions import BINDERS, is_defined, substitute, symbols_of
from symsynth.core.sums import indexed_in
from symsynth.integration.summation import closed_sums
from symsynth.laws import validation
from symsynth.laws.assembly import Assembler
from symsynth.laws.blocks import Timeouts
from symsynth.laws.description import (
    Component,
    Description,
    Hazard,
    Part,
    decompose,
    point_mass,
    scaled,
)
from symsynth.laws.law import Engine, Law
from symsynth.laws.marginals import Constant, Independent, Node, Weighted
from symsynth.laws.positivity import require_meaningful
from symsynth.laws.roles import Role
from symsynth.laws.survival import check_survival, require_chance_of_never_finishing
from symsynth.laws.terms import Term
from symsynth.regions.cells import Cell
from symsynth.regions.signs import NONNEGATIVE
from symsynth.simplify import short_constant

# Looked up once, because SymPy builds this set anew each time.
_DELTA_NARGS = DiracDelta.nargs


@dataclass
class LawBuilder:
    """Validates a tree of distributions, and gathers the conditions and notes that this needs."""

    timeouts: Timeouts
    engine: Engine
    normalize: bool
    conditions: list[Rel] = field(default_factory=list)
    notes: list[Step] = field(default_factory=list)
    # Whether some parameter values may spoil the law without breaking a condition.
    may_be_negative: bool = False
    # The mass that the whole law was divided by, and its expression before that.
    normalised: tuple[Expr, Expr] = (S.One, S.One)

    def build(self, node: Node) -> tuple[Description, Expr]:
        """The law, and its density or survival function as it is to be shown."""
        if isinstance(node, Part):
            return self._formula(node)
        if isinstance(node, Hazard):
            return self._formula(self._survival(*node))
        if isinstance(node, Constant):
            return self._constant(*node)
        descriptions, shown = zip(*map(self.build, node.laws), strict=True)
        if isinstance(node, Independent):
            # The components of a marginal have one factor each, and together make one factor.
            factors = tuple(
                tuple((weight * w, part) for weight, (factor,) in marginal for w, part in factor)
                for marginal in descriptions
            )
            return (Component(S.One, factors),), Mul(*shown)
        weights = self._weights(node)
        pairs = zip(weights, descriptions, strict=True)
        mixed = tuple(c for weight, law in pairs if weight != 0 for c in scaled(law, weight))
        return mixed, Add(*(weight * expr for weight, expr in zip(weights, shown, strict=True)))

    def _formula(self, given: Part) -> tuple[Description, Expr]:
        """Validates one density or survival function, and normalises it if that was asked for."""
        variables = given.variables
        validation.check_functions(given.expr, variables)
        whole = given._replace(expr=self._with_sums_closed(given.expr))
        written = given.expr if whole.expr.has(Sum) else whole.expr
        require_meaningful(whole.expr, set(variables), self.engine.assumptions)
        timeouts = tuple(self.timeouts[v] for v in variables)
        law = Law(decompose(whole), variables, timeouts, self.engine)
        subject = "the survival function" if whole.is_survival else "the density"
        if len(variables) < len(self.timeouts):
            subject += f" of {variables[0]}"
        if not _check_probabilities(whole, law):
            if self.engine.assumptions.parameters or indexed_in(written):
                self.may_be_negative = True
            else:
                says = "A search found no negative probability in {}, but that is not proven."
                self.notes.append(prose(says, subject))
        scale = self._scale(law.constant([]), whole, subject)
        if len(variables) == len(self.timeouts):
            self.normalised = 1 / scale, written
        return scaled(law.description, scale), scale * written

    def _with_sums_closed(self, expr: Expr) -> Expr:
        # SymPy takes a sum that ends before it starts as negative, and not as empty.
        for _, low, high in (node.limits[0] for node in expr.atoms(Sum)):
            if high is not oo:
                self.engine.assumptions.require(high - low + 1, NONNEGATIVE)
        closed = closed_sums(expr, self.engine.assumptions)
        if expr.has(Sum) and not is_defined(closed):
            raise InputError("the series diverges")
        return closed

    def _survival(self, v: Symbol, hazard: Expr) -> Part:
        """The exponential of minus the integral of the hazard function."""
        t, rate = self.timeouts[v], Part((v,), hazard)
        validation.check_functions(hazard, ())
        law = Law(decompose(rate), (v,), (t,), self.engine)
        if law.constant([]) is not oo:
            raise InputError(
                "the hazard function has a finite integral, so some runs would never finish; if "
                "that is meant, give the survival function"
            )
        total = substitute(Assembler(law, [t])([Term(S.One, (Role.WITHIN,))]), {t: v})
        rows = total.args if total.is_Piecewise else [(total, True)]
        return Part((v,), Piecewise(*((exp(-value), test) for value, test in rows)), True)

    def _constant(self, v: Symbol, time: Expr) -> tuple[Description, Expr]:
        """A run that always takes `time`, which may be infinite."""
        if time is oo:
            self.notes.append(
                prose("{} may never finish: that is the mass which its density lacks.", v)
            )
        elif not self.engine.assumptions.require(time):
            raise InputError(f"a run time must be positive, not {time}")
        description = (Component(S.One, (((S.One, point_mass(v, time)),),)),)
        return description, S.Zero if time is oo else _delta(v, time)

    def _weights(self, node: Weighted) -> list[Expr]:
        """The probabilities of a mixture, checked and perhaps normalised."""
        for weight in node.weights:
            is_usable = weight.is_Rational or (
                weight.is_finite is not False and symbols_of(weight).isdisjoint(self.timeouts)
            )
            if weight != 0 and not (is_usable and self.engine.assumptions.require(weight)):
                raise InputError(f"{weight} is no probability")
        total = Add(*node.weights)
        scale = self._scale(total, Part((), total), "the mixture")
        return [weight * scale for weight in node.weights]

    def _scale(self, mass: Expr, whole: Part, subject: str) -> Expr:
        """Checks the mass, and gives what to multiply by: 1 unless it is to be normalised."""
        assumptions = self.engine.assumptions
        conditions, notes = validation.check_mass(mass, whole, subject, assumptions, self.normalize)
        self.conditions += conditions
        self.notes += map(verbatim, notes)
        if not self.normalize:
            return S.One
        scale = 1 / short_constant(mass, Cell((), assumptions))
        # A mass is positive, which may settle signs later on.
        if not mass.has(*BINDERS) and not scale.as_numer_denom()[0].has(Add):
            assumptions.note(1 / scale)
        if scale != 1:
            self.notes.append(Step("normalised", "T{} was divided by its mass.", (subject[1:],)))
        return scale


def _check_probabilities(whole: Part, law: Law) -> bool:
    """Refuses a law with a negative probability. True if it is proven to have none."""
    if not whole.is_survival:
        return validation.check_sign(law)
    if whole.expr.has(DiracDelta):
        raise InputError("a survival function has steps, not DiracDelta")
    require_chance_of_never_finishing(whole, law)
    return check_survival(whole, law)


def _delta(v: Symbol, time: Expr) -> Expr:
    """DiracDelta(v - time), without the millisecond that SymPy's constructor takes for each."""
    if not time.is_Rational:
        return DiracDelta(v - time)
    delta = Basic.__new__(DiracDelta, Add._from_args([-time, v], True))
    delta.nargs = _DELTA_NARGS
    return delta
