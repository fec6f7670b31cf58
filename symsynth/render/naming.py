"""Choosing the parts of a derivation that are shown by name and spelt out once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from sympy import Basic, Indexed, Integral, Sum, Symbol
from sympy.core.function import AppliedUndef

from symsynth.render import shapes
from symsynth.render.escaping import name
from symsynth.render.latex import latex
from symsynth.render.measure import width

# In points: about a third of a line.
_BULKY = 115.0
_MAX_NESTED_ROWS = 6


def choose_names(
    labels: Sequence[Basic], formulas: Sequence[Basic], room: float
) -> dict[Basic, str]:
    """LaTeX names for bulky repeated constants, and for parts that could not be broken."""
    everything = [*labels, *formulas]
    variables = {s for label in labels if label.args for s in label.free_symbols}
    for formula in formulas:
        variables |= {s for s in formula.atoms(Symbol) if shapes.is_variable(s)}
        variables |= {v for binder in formula.atoms(Integral, Sum) for v in binder.variables}

    uses: Counter[Basic] = Counter()
    rigid: set[Basic] = set()

    def visit(parent: Basic) -> None:
        rigid.update(_rigid_parts(parent, room))
        for part in parent.args:
            compound = part.is_Add or (part.is_Function and not part.is_Boolean)
            constant = compound and not part.free_symbols & variables
            if part in rigid or (constant and width(latex(part)) > _BULKY):
                uses[part] += 1
            # A named part is spelt out once, however often it is used.
            if uses[part] <= 1:
                visit(part)

    for formula in formulas:
        visit(formula)

    taken = {name(a.name) for e in everything for a in e.atoms(Symbol, AppliedUndef)}
    taken |= {latex(a) for e in everything for a in e.atoms(Indexed)}
    constants, functions = _unused("C", taken), _unused("h", taken)
    names = {}
    for part, times in uses.items():
        if times > 1 or part in rigid:
            arguments = ", ".join(sorted(map(latex, part.free_symbols & variables)))
            names[part] = f"{next(functions)}({arguments})" if arguments else next(constants)
    return names


def _rigid_parts(parent: Basic, room: float) -> Iterator[Basic]:
    """Exponents, limits and inner cases that are too large, since no line can break in them."""
    scripts = parent.args[1:] if parent.is_Pow or isinstance(parent, Integral | Sum) else ()
    for part in parent.args:
        if shapes.has_cases(part):
            if len(part.args) > _MAX_NESTED_ROWS or width(latex(part)) > 0.6 * room:
                yield part
        elif part in scripts:
            ends = [part] if parent.is_Pow else part.args[1:]
            yield from (end for end in ends if end.args and width(latex(end)) > 0.4 * room)


def _unused(letter: str, taken: set[str]) -> Iterator[str]:
    candidates = (f"{letter}_{{{n}}}" for n in count(1))
    return (candidate for candidate in candidates if candidate not in taken)
