"""A derivation told step by step."""

from collections.abc import Iterator

from sympy import Basic, Derivative, Expr, Function, IndexedBase, Integral, Symbol, oo

from symsynth.derivation.theorem import Theorem
from symsynth.expressions import substitute
from symsynth.laws.blocks import Role
from symsynth.optimize.cases import Case
from symsynth.steps import Step

ET = Function("ET")


def mean_label(v: Symbol) -> Expr:
    return IndexedBase("E")[v]


def steps_of(theorem: Theorem, density: Expr) -> Iterator[Step]:
    (x, y), t, line = theorem.law.variables, theorem.t, theorem.line
    taken = {f.func.__name__ for f in density.atoms(Function)} | {
        s.name for s in density.free_symbols
    }
    f, g, m, survival = (Function(_free(name, taken)) for name in ("f", "g", "m", "S"))

    def of(*roles: Role) -> Expr:
        return line.expression(theorem.pieces(*roles))

    yield Step(
        "density",
        "The run times {} and {} of the two algorithms have the joint density",
        (x, y),
        f(x, y),
        result=density,
    )
    yield Step(
        "marginal",
        "The marginal density of the first is",
        label=g(x),
        source=Integral(f(x, y), (y, 0, oo)),
        result=substitute(of(Role.AT), {t: x}),
    )
    yield Step(
        "partial mean",
        "The partial mean of the second is",
        label=m(x),
        source=Integral(y * f(x, y), (y, 0, oo)),
        result=substitute(of(Role.AT, Role.WHOLE), {t: x}),
    )
    yield Step(
        "survival",
        "The first algorithm outlasts the timeout {} with probability",
        (t,),
        survival(t),
        Integral(g(x), (x, t, oo)),
        of(Role.BEYOND),
    )
    finished, abandoned = (Function(_free(name, taken))(t) for name in ("U", "V"))
    yield Step(
        "first integral",
        "The tasks that it finishes contribute",
        label=finished,
        source=Integral(x * g(x), (x, 0, t)),
        result=of(Role.FINISHED),
    )
    yield Step(
        "second integral",
        "On the others it takes {}, and then the second algorithm contributes",
        (t,),
        abandoned,
        Integral(m(x), (x, t, oo)),
        line.expression(theorem.after),
    )
    yield Step(
        "expected time",
        "By equation (13) of Soileau, Optimal Synthesis of Multiple Algorithms, "
        "the mean total time is",
        label=ET(t),
        source=finished + t * survival(t) + abandoned,
        result=theorem.expected_time,
    )
    if theorem.expected_time is oo:
        return
    yield Step("slope", "Its slope is", (), Derivative(ET(t), t), survival(t) - m(t), theorem.slope)
    first, second = theorem.means
    yield Step("mean", "Alone, the first algorithm has the mean", (), mean_label(x), result=first)
    yield Step("mean", "Alone, the second has the mean", (), mean_label(y), result=second)


def case_steps(cases: tuple[Case, ...], t: Symbol) -> Iterator[Step]:
    for case in cases:
        where = "Where " + _listed(len(case.conditions)) + ", the" if case.conditions else "The"
        if case.timeout is None:
            yield Step("optimum", f"{where} timeout makes no difference.", case.conditions)
        else:
            best = Symbol(f"{t.name}_opt")
            yield Step(
                "optimum", f"{where} best timeout is", case.conditions, best, result=case.timeout
            )


def condition_steps(conditions: tuple[Basic, ...], notes: tuple[str, ...]) -> Iterator[Step]:
    if conditions:
        yield Step("conditions", f"All this holds for {_listed(len(conditions))}.", conditions)
    for note in notes:
        yield Step("note", note.replace("{}", "{ }"))


def _listed(count: int) -> str:
    return "{}" if count == 1 else ", ".join(["{}"] * (count - 1)) + " and {}"


def _free(name: str, taken: set[str]) -> str:
    """A name for a function of ours that the user's density does not use."""
    return next(
        n for n in (name, *(f"{name}_{i}" for i in range(len(taken) + 1))) if n not in taken
    )
