"""From what was read to a validated description, with what was taken for granted on the way."""

from dataclasses import dataclass, field

from sympy import Add, Basic, DiracDelta, Expr, Mul, Piecewise, Rel, S, Sum, Symbol, exp, oo

from symsynth.core.blocks import Step, prose, verbatim
from symsynth.core.errors import InputError
from symsynth.core.expressions import BINDERS, is_defined, substitute, symbols_of
from symsynth.core.sums import indexed_in
from symsynth.integration.summation import closed_sums
from symsynth.laws import validation
from symsynth.laws.assembly import Assembler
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

_ONE_OR_TWO = DiracDelta.nargs


@dataclass
class LawBuilder:
    timeouts: dict[Symbol, Symbol]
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
            return self._whole(node)
        if isinstance(node, Hazard):
            return self._whole(self._survival(*node))
        if isinstance(node, Constant):
            return self._constant(*node)
        descriptions, shown = zip(*map(self.build, node.laws), strict=True)
        if isinstance(node, Independent):
            factors = tuple(
                tuple((weight * w, part) for weight, (factor,) in marginal for w, part in factor)
                for marginal in descriptions
            )
            return (Component(S.One, factors),), Mul(*shown)
        weights = self._weights(node)
        pairs = zip(weights, descriptions, strict=True)
        mixed = tuple(c for weight, law in pairs if weight != 0 for c in scaled(law, weight))
        return mixed, Add(*(weight * expr for weight, expr in zip(weights, shown, strict=True)))

    def _whole(self, whole: Part) -> tuple[Description, Expr]:
        variables, written = whole.variables, whole.expr
        validation.check_functions(written, variables)
        # SymPy takes a sum that ends before it starts as negative, and not as empty.
        for _, low, high in (node.limits[0] for node in written.atoms(Sum)):
            if high is not oo:
                self.engine.assumptions.require(high - low + 1, NONNEGATIVE)
        whole = whole._replace(expr=closed_sums(written, self.engine.assumptions))
        if written.has(Sum) and not is_defined(whole.expr):
            raise InputError("the series diverges")
        written = written if whole.expr.has(Sum) else whole.expr
        require_meaningful(whole.expr, set(variables), self.engine.assumptions)
        law = Law(
            decompose(whole), variables, tuple(map(self.timeouts.get, variables)), self.engine
        )
        if whole.is_survival and whole.expr.has(DiracDelta):
            raise InputError("a survival function has steps, not DiracDelta")
        if whole.is_survival:
            require_chance_of_never_finishing(whole, law)
        subject = "the survival function" if whole.is_survival else "the density"
        if len(variables) < len(self.timeouts):
            subject += f" of {variables[0]}"
        if not (check_survival(whole, law) if whole.is_survival else validation.check_sign(law)):
            if self.engine.assumptions.witnesses[0] or indexed_in(written):
                self.may_be_negative = True
            else:
                says = "A search found no negative probability in {}, but that is not proven."
                self.notes.append(prose(says, subject))
        scale = self._scale(law.constant([]), whole, subject)
        if len(variables) == len(self.timeouts):
            self.normalised = 1 / scale, written
        return scaled(law.description, scale), scale * written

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
        if time is oo:
            self.notes.append(
                prose("{} may never finish: that is the mass which its density lacks.", v)
            )
        elif not self.engine.assumptions.require(time):
            raise InputError(f"a run time must be positive, not {time}")
        description = (Component(S.One, (((S.One, point_mass(v, time)),),)),)
        return description, S.Zero if time is oo else _delta(v, time)

    def _weights(self, node: Weighted) -> list[Expr]:
        for weight in node.weights:
            usable = weight.is_Rational or (
                weight.is_finite is not False and symbols_of(weight).isdisjoint(self.timeouts)
            )
            if weight != 0 and not (usable and self.engine.assumptions.require(weight)):
                raise InputError(f"{weight} is no probability")
        total = Add(*node.weights)
        scale = self._scale(total, Part((), total), "the mixture")
        return [weight * scale for weight in node.weights]

    def _scale(self, mass: Expr, whole: Part, subject: str) -> Expr:
        assumptions = self.engine.assumptions
        conditions, notes = validation.check_mass(mass, whole, subject, assumptions, self.normalize)
        self.conditions += conditions
        self.notes += map(verbatim, notes)
        if not self.normalize:
            return S.One
        scale = 1 / short_constant(mass, Cell((), assumptions))
        if not mass.has(*BINDERS) and not scale.as_numer_denom()[0].has(Add):
            assumptions.note(1 / scale)
        if scale != 1:
            self.notes.append(Step("normalised", "T{} was divided by its mass.", (subject[1:],)))
        return scale


def _delta(v: Symbol, time: Expr) -> Expr:
    """SymPy takes a millisecond to find that there is nothing to evaluate."""
    if not time.is_Rational:
        return DiracDelta(v - time)
    delta = Basic.__new__(DiracDelta, Add._from_args([-time, v], True))
    delta.nargs = _ONE_OR_TWO
    return delta
