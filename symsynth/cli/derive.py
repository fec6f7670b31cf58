"""`symsynth derive`."""

import argparse
from functools import partial
from typing import Any

import symsynth
from symsynth.cli import common, law
from symsynth.core.blocks import Table
from symsynth.core.errors import InputError
from symsynth.core.numbers import DIGITS, decimal, json_number
from symsynth.render.plots import drawing
from symsynth.render.result import as_text

_SWEEP_POINTS, _MOST_SWEEP_POINTS = 21, 10_000
_SPREAD_DIGITS = 8


def add_to(commands: common.Commands) -> None:
    parser = commands.add_parser(
        "derive",
        help="the mean total time in closed form, and the best timeout",
        description="Derive ET(tau) from a joint density of run times, and minimise it.",
        epilog='Example: symsynth derive "12xy exp(-(x+y)^2)" --plot et.png',
    )
    parser.set_defaults(run=run)
    law.add_law_options(parser)
    goal = parser.add_argument_group("what to minimise (default: the mean total time)")
    goal.add_argument("--minimize-quantile", metavar="P", help="this quantile, such as 0.99")
    goal.add_argument("--deadline", metavar="T", help="the chance that the total time exceeds T")
    goal.add_argument("--max-work", metavar="WORK", help="keep the mean processor time within this")
    numbers = parser.add_argument_group("numbers")
    numbers.add_argument("--digits", type=int, default=DIGITS, help="default: %(default)s")
    numbers.add_argument(
        "--at", metavar="TAU[,TAU...]", action="append", default=[], help="evaluate ET there"
    )
    numbers.add_argument(
        "--quantile",
        metavar="P",
        action="append",
        default=[],
        help="of the total time, with its variance, at the optimum and at each --at",
    )
    numbers.add_argument(
        "--tail", metavar="T", action="append", default=[], help="likewise P(total time > T)"
    )
    numbers.add_argument(
        "--orders",
        metavar="COUNT",
        type=int,
        nargs="?",
        const=5,
        help="the best orders and subsets",
    )
    numbers.add_argument(
        "--sweep", metavar="NAME=FROM:TO[:COUNT]", help="the optimum as a parameter varies"
    )
    output = parser.add_argument_group("output")
    formats = output.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true")
    formats.add_argument("--latex", action="store_true", help="the result as LaTeX")
    output.add_argument("--steps", action="store_true", help="the whole derivation as LaTeX")
    output.add_argument("--document", action="store_true", help="LaTeX ready for pdflatex")
    output.add_argument("--title", help="of the document")
    output.add_argument("--plot", metavar="FILE", help="ET, or the sweep (.png, .pdf, .svg)")
    output.add_argument("--plot-density", metavar="FILE")


def run(options: argparse.Namespace) -> int:
    from symsynth.numerics.balls import bits_for
    from symsynth.results.derivation import has_optimum

    bits_for(options.digits)
    as_latex = options.latex or options.steps or options.document
    goal: dict[str, Any] = {"quantile": options.minimize_quantile}
    goal |= {"deadline": options.deadline, "max_work": options.max_work}
    has_goal = any(value is not None for value in goal.values())
    _check_options(options, as_latex, has_goal)
    d = law.derivation_of(options)
    sweep = d.sweep(*_range(options.sweep), **goal) if options.sweep else None
    values = {at: d.evaluate(*at.split(","), digits=options.digits) for at in options.at}
    is_wanted = (has_optimum(d) or (has_goal and not sweep)) and not as_latex
    best = d.minimize(options.digits, **goal) if is_wanted else None
    spread = _spread(d, best, options) if options.quantile or options.tail else {}
    orders = None if options.orders is None else d.best_orders(options.orders)
    if options.plot:
        drawing.save(sweep.plot if sweep else partial(d.plot, **goal), options.plot)
    if options.plot_density:
        drawing.save(d.plot_density, options.plot_density)
    if as_latex:
        print(d.latex(steps=options.steps, document=options.document, title=options.title))
    elif options.json:
        content = d.to_dict(options.digits) | (sweep.to_dict() if sweep else {})
        content["optimum"] = best and best.to_dict()
        content["values"] = {at: json_number(v, options.digits) for at, v in values.items()}
        content |= {"total_time": spread} if spread else {}
        common.print_json(content | ({"orders": orders.to_dict()} if orders else {}))
    else:
        # The formula may have to wait for SymPy.
        print(f"{best}\n\n" if best else "", end="", flush=True)
        print(d)
        for at, value in values.items():
            print(f"ET({at}) = {decimal(value, options.digits)}")
        if last := sweep or (not best and _formulas(d)):
            print(f"\n{last}")
        if spread:
            rows = [[at, *row.values()] for at, row in spread.items()]
            print("\n" + as_text([Table(["timeouts", *next(iter(spread.values()))], rows)]))
        if orders:
            print(f"\n{orders}")
    return common.DONE


def _check_options(options: argparse.Namespace, as_latex: bool, has_goal: bool) -> None:
    """Refuse what cannot be done, before the derivation takes its time."""
    numbers = [options.at, options.quantile, options.tail, options.orders, options.sweep]
    if as_latex and (options.json or any(numbers) or has_goal):
        raise InputError("LaTeX output cannot be combined with --json or with further numbers")
    if has_goal and options.orders is not None:
        raise InputError("--orders ranks by the mean alone; leave out the other objective")
    for path in filter(None, (options.plot, options.plot_density)):
        drawing.check_path(path)
    common.check_distinct(options.plot, options.plot_density)


def _range(argument: str) -> tuple[str, list[Any]]:
    from symsynth.laws.reading import number

    name, spec = common.assignment(argument)
    parts = [number(part, "a sweep") for part in spec.split(":")]
    if len(parts) not in (2, 3):
        raise InputError(f"expected NAME=FROM:TO or NAME=FROM:TO:COUNT, not {argument!r}")
    start, stop, count = (*parts, number(_SWEEP_POINTS, "a sweep"))[:3]
    if not (count.is_Integer and 2 <= count <= _MOST_SWEEP_POINTS):
        raise InputError(f"a sweep has from 2 to {_MOST_SWEEP_POINTS:,} points, not {count}")
    return name, [start + (stop - start) * i / (count - 1) for i in range(count)]


def _spread(
    d: "symsynth.Derivation", best: "symsynth.Optimum | None", options: argparse.Namespace
) -> dict[str, dict[str, Any]]:
    best = best or (d.minimize(options.digits) if d.exists or not options.at else None)
    places: dict[str, tuple] = {"optimum": best.timeouts} if best else {}
    places |= {at: tuple(at.split(",")) for at in options.at}
    asked: dict[str, Any] = {"mean": d.evaluate, "variance": d.variance}
    asked |= {f"quantile {p}": partial(d.quantile, p) for p in options.quantile}
    asked |= {f"P(T > {t})": partial(d.tail, t) for t in options.tail}
    digits = min(options.digits, _SPREAD_DIGITS)
    return {
        at: {name: json_number(f(place, digits=digits), digits) for name, f in asked.items()}
        for at, place in places.items()
    }


def _formulas(d: "symsynth.Derivation") -> str:
    from symsynth.render.text import equation

    if not d.exists:
        return ""
    lines = [str(d.optimal_timeouts), "For numbers, give values with --set NAME=VALUE."]
    if len(d.taus) == 1 and d.closed_form:
        lines[:0] = "The slope is zero where", equation("0", d.stationary_condition.lhs)
    return "\n".join(filter(None, lines))
