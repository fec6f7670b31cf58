"""A syntax tree to a SymPy expression."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sympy import Basic, Expr, Function, Integral, Not, Or, S, Symbol

from symsynth.core import sums
from symsynth.core.errors import InputError
from symsynth.notation.building import arithmetic, conditions, functions
from symsynth.notation.building.keywords import bind
from symsynth.notation.building.other_systems import signature_of
from symsynth.notation.building.size import digits
from symsynth.notation.size_limits import MAX_DEPTH, MAX_TOTAL_DIGITS, Refusal
from symsynth.notation.syntax import intervals, lists, summation
from symsynth.notation.syntax.calls import check_braces, check_call
from symsynth.notation.syntax.claims import NOT_A_FORMULA
from symsynth.notation.syntax.juxtaposition import check_chain, check_quotient, check_run
from symsynth.notation.syntax.tree import Node, chain, first, kind, last, unwrap
from symsynth.notation.tokens import Source

_CONSTANTS = {
    "e": S.Exp1,
    "E": S.Exp1,
    "pi": S.Pi,
    "EulerGamma": S.EulerGamma,
    "Catalan": S.Catalan,
    "GoldenRatio": (1 + S(5) ** S.Half) / 2,
    "oo": S.Infinity,
    "nan": S.NaN,
}
_NESTED_LIST = re.compile(r"\[\s*\{\s*\{")
_TRUTHS = {"True": S.true, "False": S.false}
_SWITCHES = {"True": 1, "TRUE": 1, "T": 1, "1": 1, "False": 0, "FALSE": 0, "F": 0, "0": 0}


class ClaimContext(NamedTuple):
    """What a claim may speak of beyond its symbols."""

    # The names of the run times, and E[value; condition] as a formula.
    times: Collection[str]
    expectation: Callable[[Expr, Basic], Expr]
    # What stands for the claim outside a range that is stated after it.
    unclaimed: Expr


class ExpressionBuilder:
    """Each rule and each operand terminal of the grammar has a method of the same name."""

    def __init__(
        self,
        source: Source,
        symbols: Mapping[str, Expr],
        variables: Sequence[str],
        claim: ClaimContext | None,
    ) -> None:
        self.claim = claim
        # The indices of the sums that are being built.
        self.indices: dict[str, Symbol] = {}
        self.source = source
        self.variables = variables
        self.symbols = dict(symbols)
        self.depth = 0
        self.total_digits = 0.0

    def build(self, node: Node) -> Basic:
        node = unwrap(node)
        self.depth += 1
        try:
            if self.depth > MAX_DEPTH:
                raise Refusal(f"operations are nested too deeply: the limit is {MAX_DEPTH}")
            built = getattr(self, "_" + kind(node).lower())(node)
            if kind(node) in ("NUMBER", "NAME", "power", "call", "factorial"):
                self.total_digits += digits(built)
            if self.total_digits > MAX_TOTAL_DIGITS:
                raise Refusal(
                    f"the numbers are too large: {MAX_TOTAL_DIGITS:,} digits in all is the limit"
                )
            return built
        except Refusal as refusal:
            raise self.error(node, str(refusal)) from None
        finally:
            self.depth -= 1

    def value(self, node: Node) -> Expr:
        built = self.build(node)
        return built if isinstance(built, Expr) else conditions.indicator(built)

    def claimed(self, node: Node) -> Expr:
        """The value of a whole claim, which a bare condition does not have."""
        formula = node.children[0] if kind(node) == "support" else node
        built = self.build(formula)
        if not isinstance(built, Expr):
            raise self.error(formula, NOT_A_FORMULA)
        return built if formula is node else self.supported(built, node)

    def condition(self, node: Node) -> Basic:
        built = self.build(node)
        if isinstance(built, Expr):
            raise self.error(node, "a condition such as x < 1 is needed here")
        return built

    def error(self, node: Node, cause: str) -> InputError:
        return self.source.error(first(node).start, cause)

    def _number(self, node: Node) -> Expr:
        return arithmetic.number(node.value)

    def _name(self, node: Node) -> Expr:
        stem, _, subscript = node.value.partition("_")
        if node.value in self.indices:
            return self.indices[node.value]
        if indices := summation.subscripts(subscript, self.indices):
            return self.family(stem)(*indices)
        if node.value not in self.symbols:
            self.symbols[node.value] = Symbol(node.value, positive=True)
        return self.symbols[node.value]

    def _constant(self, node: Node) -> Basic:
        if node.value in _TRUTHS:
            return _TRUTHS[node.value]
        return arithmetic.defined(_CONSTANTS[node.value])

    def _group(self, node: Node) -> Expr:
        return functions.apply("Abs", [self.value(node.children[1])])

    def _positive(self, node: Node) -> Expr:
        return functions.apply("Max", [self.value(node.children[0]), S.Zero])

    def _commas(self, node: Node) -> Basic:
        return self.listed(chain(node, "commas"))

    def _support(self, node: Node) -> Expr:
        return self.supported(self.value(node.children[0]), node)

    def supported(self, value: Expr, support: Node) -> Expr:
        condition = self.listed(support.children[2:])
        elsewhere = self.claim.unclaimed if self.claim else S.Zero
        return conditions.piecewise([(value, condition), (elsewhere, S.true)])

    def listed(self, items: list[Node]) -> Basic:
        """The condition made by operands and the commas between them."""
        parts = []
        for part in lists.spell_out(self.source, items, self.variables):
            parts.append(self.build(part))
            if isinstance(parts[-1], Expr):
                raise self.error(
                    part,
                    "a condition such as x < 1 is needed here: a comma joins conditions or "
                    "arguments, and decimals are written with a point",
                )
        return conditions.all_of(parts)

    def _disjunction(self, node: Node) -> Basic:
        left, _, right = node.children
        if kind(call := unwrap(left)) == "call" and call.children[0].value == "E":  # (Ey | x > τ)
            return self.expectation(self.value(call.children[-1]), S.true, self.condition(right))
        return Or(*map(self.condition, chain(node, "disjunction")[::2]))

    def _conjunction(self, node: Node) -> Basic:
        return conditions.all_of(map(self.condition, chain(node, "conjunction")[::2]))

    def _negation(self, node: Node) -> Basic:
        return Not(self.condition(node.children[1]))

    def _comparison(self, node: Node) -> Basic:
        items = chain(node, "comparison")
        operators = [operator.value for operator in items[1::2]]
        if intervals.MEMBERSHIP.intersection(operators):
            return conditions.all_of(map(self.compare, intervals.bounds(self.source, items)))
        check_chain(self.source, items[::2], self.variables)
        return self.compare(node)

    def compare(self, node: Node) -> Basic:
        items = chain(node, "comparison")
        sides = [self.value(side) for side in items[::2]]
        operators = [operator.value for operator in items[1::2]]
        return conditions.all_of(map(conditions.relation, sides, operators, sides[1:]))

    def _sum(self, node: Node) -> Expr:
        items = chain(node, "sum")
        terms = [self.value(items[0])]
        for sign, term in zip(items[1::2], items[2::2], strict=True):
            terms.append(self.value(term) if sign.value == "+" else -self.value(term))
        return arithmetic.add(terms)

    def _product(self, node: Node) -> Expr:
        items = chain(node, "product")
        factors = self.factors(items[0])
        for before, operator, operand in zip(items[::2], items[1::2], items[2::2], strict=False):
            if operator.value == "/":
                check_quotient(self.source, before, operand)
            factors += self.factors(operand, divides=operator.value == "/")
        return arithmetic.multiply(factors)

    def _signed(self, node: Node) -> Expr:
        return arithmetic.multiply(self.factors(node))

    _run = _signed

    def factors(self, node: Node, divides: bool = False) -> list[Expr]:
        """The factors of a signed run. After a slash, the first of them divides."""
        signs = []
        while kind(node) == "signed":
            sign, node = node.children
            signs.append(S.NegativeOne if sign.value == "-" else S.One)
            if len(signs) > MAX_DEPTH:
                raise Refusal(f"signs are nested too deeply: the limit is {MAX_DEPTH}")
        run = chain(node, "run")
        check_run(self.source, run)
        values = [self.value(factor) for factor in run]
        if divides:
            values[0] = self.reciprocal(values[0], node)
        return signs + values

    def reciprocal(self, value: Expr, node: Node) -> Expr:
        if value is S.Zero:
            raise self.error(node, "division by zero")
        return arithmetic.power(value, S.NegativeOne)

    def _fraction(self, node: Node) -> Expr:
        command, top, bottom = node.children
        if command.value == "binom":
            return functions.apply("binomial", [self.value(top), self.value(bottom)])
        return arithmetic.multiply([self.value(top), self.reciprocal(self.value(bottom), bottom)])

    def _power(self, node: Node) -> Expr:
        check_braces(self.source, node)
        base, _, exponent = node.children
        return arithmetic.power(self.value(base), self.value(exponent))

    def _factorial(self, node: Node) -> Expr:
        check_braces(self.source, node)
        operand = node.children[0]
        if kind(operand) == "factorial":
            raise Refusal("the double factorial is not supported; (n!)! is a factorial taken twice")
        return functions.apply("factorial", [self.value(operand)])

    def _call(self, node: Node) -> Basic:
        head, *scripts, operand = node.children
        name, signature = head.value, signature_of(head.value)
        check_call(self.source, node, self.variables)
        lower, upper = self.scripts(scripts[0]) if scripts else (None, None)
        if name in ("E", "P") or (signature and signature.build is None):
            if scripts:
                raise Refusal(f"{name} takes no subscript or power")
            return self.special_form(name, operand)
        result = self.applied(name, _items(operand), _items(lower) if lower else [])
        if upper is None:
            return result
        exponent = self.value(upper)
        if exponent is S.NegativeOne:
            one, other = f"1/{name}(...)", "the inverse by its name, such as asin(...)"
            raise self.source.ambiguous(head.start, last(upper).end, one, other)
        return arithmetic.power(result, exponent)

    def applied(self, name: str, arguments: list[Node], subscript: list[Node]) -> Expr:
        signature = signature_of(name)
        if subscript:
            bind(name, None, arguments)  # refuses keywords
            values, indices = list(map(self.value, arguments)), list(map(self.value, subscript))
            return functions.apply(*functions.with_subscript(name, values, indices))
        bound = bind(name, signature, arguments)
        if signature is None:
            return Function(name)(*map(self.value, arguments))
        if signature.keywords:
            defaults = signature.keywords.items()
            values = [self.argument(bound.get(key), default) for key, default in defaults]
        else:
            values = list(map(self.value, arguments))
        return functions.apply(name, values, signature)

    def argument(self, node: Node, default: Expr | bool | None) -> Expr:
        """The value of a parameter that has a name. `node` is None if it was left out."""
        if not isinstance(default, bool):
            return default if node is None else self.value(node)
        if node is None:
            return S(int(default))
        if kind(node) not in ("NAME", "CONSTANT", "NUMBER") or node.value not in _SWITCHES:
            raise self.error(node, "this argument is a switch: write True or False")
        return S(_SWITCHES[node.value])

    def scripts(self, node: Node) -> tuple[Node, Node]:
        items = chain(node, "scripts")
        found = {mark.type: script for mark, script in zip(items[::2], items[1::2], strict=True)}
        if 2 * len(found) < len(items):
            raise self.error(items[-2], "syntax error: a second subscript or superscript")
        return found.get("SUBSCRIPT"), found.get("POWER")

    def special_form(self, name: str, operand: Node) -> Basic:
        arguments, signature = _items(operand), signature_of(name)
        bound = bind(name, signature, arguments)
        if signature and signature.keywords:
            arguments = [bound[key] for key in signature.keywords]
        match name, arguments:
            case "E" | "P", _:
                return self.operator(name, unwrap(operand))
            case "Piecewise", _:
                return self.piecewise(operand)
            case "ifelse" | "If", [test, value, otherwise]:
                rows = (self.value(value), self.condition(test)), (self.value(otherwise), S.true)
                return conditions.piecewise(rows)
            case "Sum", [term, *ranges] if ranges:
                if all(first(limits).value == "{" for limits in ranges):
                    ranges.reverse()  # Mathematica has the outermost first
                return self.summed(term, [_items(limits) for limits in ranges], [])
            case "Integral", [integrand, *ranges] if ranges:
                return self.integrate(integrand, [_items(limits) for limits in ranges])
        return self.logical_form(name, arguments)

    def logical_form(self, name: str, arguments: list[Node]) -> Basic:
        match name, arguments:
            case "And", _:
                return conditions.all_of(map(self.condition, arguments))
            case "Or", _:
                return Or(*map(self.condition, arguments))
            case "Not", [condition]:
                return Not(self.condition(condition))
            case "Eq" | "Ne", [left, right]:
                operator = "==" if name == "Eq" else "!="
                return conditions.relation(self.value(left), operator, self.value(right))
        raise Refusal(f"{name} has the wrong number of arguments")

    def piecewise(self, operand: Node) -> Expr:
        """SymPy's pairs, or Mathematica's list of pairs with a default."""
        if not _NESTED_LIST.match(self.source.text, first(operand).start):
            return conditions.piecewise(self.pieces(operand))
        rows, *rest = chain(operand.children[1], "commas")[::2]
        if rest[1:]:
            raise Refusal("Piecewise[...] takes a list of cases and one default")
        otherwise = self.value(rest[0]) if rest else S.Zero
        return conditions.piecewise([*self.pieces(rows), (otherwise, S.true)])

    def pieces(self, operand: Node) -> Iterator[tuple[Expr, Basic]]:
        rows = _items(operand)
        if len(rows) > 1 and kind(unwrap(rows[0])) != "commas":
            rows = [operand]  # Piecewise((x, x < 1)) has lost its inner bracket
        for row in rows:
            value, *tests = chain(unwrap(row), "commas")
            if not tests:
                raise self.error(value, "each case needs a value and a condition")
            condition = self.listed(tests[1:])
            # A case that the given values rule out may well divide by zero.
            if condition is not S.false:
                yield self.value(value), condition

    def operator(self, name: str, inside: Node) -> Expr:
        """P(A), P(A | B), E[x], E[x | B] and E[x; A]."""
        items, given = chain(inside, "commas"), S.true
        for at, item in enumerate(items):
            if kind(item) == "disjunction" and summation.is_bar(self.source, item.children[1]):
                given = self.listed([item.children[2], *items[at + 1 :]])
                items = [*items[:at], item.children[0]]
                break
        value, items = (self.value(items[0]), items[2:]) if name == "E" else (S.One, items)
        return self.expectation(value, self.listed(items) if items else S.true, given)

    def expectation(self, value: Expr, event: Basic, given: Basic) -> Expr:
        assert self.claim
        mean = self.claim.expectation(value, conditions.all_of([event, given]))
        return mean if given is S.true else mean / self.claim.expectation(S.One, given)

    def family(self, name: str) -> Callable[..., Expr]:
        return self.symbols.setdefault(f"{name}[]", sums.family(name))

    def _indexed(self, node: Node) -> Expr:
        name, indices = node.children
        return self.family(name.value)(*map(self.value, _items(indices)))

    def _summation(self, node: Node) -> Expr:
        _, scripts, term = node.children
        return self.summed(term, *summation.ranges(*self.scripts(scripts)))

    def summed(self, term: Node, ranges: list[list[Node]], tests: list[Node]) -> Expr:
        """The first range is the innermost. Only terms that pass the tests count."""
        if not ranges:
            passes = [conditions.indicator(self.listed(tests))] if tests else []
            return arithmetic.multiply([self.value(term), *passes])
        name, *ends = ranges[-1]
        if kind(name) != "NAME" or len(ends) != 2 or len(ranges) > MAX_DEPTH:
            raise self.error(name, "the range of a sum is written (n, first, last)")
        low, high = (S.Infinity if end is None else self.value(end) for end in ends)
        outer, index = self.indices, sums.index_from(name.value, low)
        self.indices = {**outer, name.value: index}
        inner = self.summed(term, ranges[:-1], tests)
        self.indices = outer
        return sums.series(inner, [(index, low, high)])

    def _integral(self, node: Node) -> Expr:
        _, scripts, integrand, differential = node.children
        lower, upper = self.scripts(scripts)
        if lower is None or upper is None:
            raise Refusal("an integral needs both of its limits")
        variable = differential.becomes("NAME", differential.value)
        return self.integrate(integrand, [[variable, lower, upper]])

    def integrate(self, integrand: Node, ranges: list[list[Node]]) -> Expr:
        if not ranges:
            return self.value(integrand)
        variable, *ends = ranges[-1]
        if kind(variable) != "NAME" or len(ends) != 2 or len(ranges) > MAX_DEPTH:
            raise self.error(variable, "the range of an integral is written (x, a, b)")
        limits = [self.value(end) for end in ends]
        with self.bound(variable.value) as symbol:
            return Integral(self.integrate(integrand, ranges[:-1]), (symbol, *limits))

    @contextmanager
    def bound(self, name: str) -> Iterator[Symbol]:
        """Shield a variable of integration from the value given to its name."""
        outer = self.symbols.setdefault(name, Symbol(name, positive=True))
        self.symbols[name] = outer if outer.is_Symbol else Symbol(name, positive=True)
        yield self.symbols[name]
        self.symbols[name] = outer


def _items(node: Node) -> list[Node]:
    """The comma-separated contents of a bracket."""
    return chain(unwrap(node), "commas")[::2]
