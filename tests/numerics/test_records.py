"""The parts of each function's record against one another, and what a missing part means.

`test_functions.py` holds the enclosures to mpmath. Here the value on balls is the reference.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from symsynth import x
from symsynth.laws.poles import pole_conditions
from symsynth.laws.positivity import unproven_pieces
from symsynth.numerics.balls import INFINITY, precision, sign_of
from symsynth.numerics.cubature.rounded import EPS, Long, Rounded, from_long, on_rounded
from symsynth.numerics.cubature.sectors import Sector, on_sectors
from symsynth.numerics.formula import Continuation, Formula, NotNumeric, Range
from symsynth.numerics.functions.catalogue import RECORDS, record_of
from symsynth.numerics.functions.record import Record
from symsynth.numerics.intervals import LINE, Interval
from symsynth.numerics.program import Program
from symsynth.regions.assumptions import Assumptions
from symsynth.regions.cells import Cell
from symsynth.regions.pieces import Piece
from symsynth.regions.signs import ANY, signs
from symsynth.regions.singularities import margins
from tests.numerics.test_functions import SWITCHES, TABLE

z = sp.Symbol("z", real=True)

CALLS = [row[0] for row in TABLE + SWITCHES if type(row[0]) in RECORDS]
# On both sides of 0, ±1 and -1/e, and beyond the range in which each function is real.
PLACES = [k / 16 for k in (-75, -37, -19, -13, -3, 3, 11, 19, 37, 75)]


def with_part(part):
    calls = [call for call in CALLS if getattr(record_of(call), part) is not None]
    return pytest.mark.parametrize("call", calls, ids=str)


@pytest.fixture(autouse=True)
def _precision():
    with precision(96):
        yield


def at(expr, place):
    return Formula(sp.S(expr), [x])(arb(place))


def real_values(call):
    values = [(place, at(call, place)) for place in PLACES]
    return [(place, value) for place, value in values if value.is_finite()]


def test_a_function_with_a_value_has_a_domain_and_poles():
    valued = [record for record in RECORDS.values() if record.ball]
    assert not [record.function for record in valued if not (record.domain and record.poles)]


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_intervals_and_complex_balls_hold_the_value_on_the_whole_line(call):
    for place, value in real_values(call):
        here = arb(place)
        for ends in ((here, here), (here, INFINITY), (-INFINITY, here), LINE):
            least, most = Range(call)(Interval(*ends))
            assert not value < least and not value > most
        continued = Continuation(call, x)(acb(arb(place, 1e-3), arb(0, 1e-3)))
        assert not continued.is_finite() or continued.overlaps(acb(value))


@with_part("signs")
def test_the_value_has_one_of_the_signs(call):
    for place, value in real_values(call):

        def signs_here(expr, place=place):
            return frozenset({sign_of(at(expr, place))})

        assert sign_of(value) in record_of(call).signs(signs_here, *call.args)


@with_part("domain")
def test_there_is_a_real_value_throughout_the_domain(call):
    for place in PLACES:
        if all(at(part, place) > 0 for part in record_of(call).domain(*call.args)):
            assert at(call, place).is_finite()


def holds_a_point(points, low, high):
    """Whether one of a record's `Points` may lie between these two values of x."""
    between = Interval(arb(low), arb(high))
    zeros = [*points.zeros, *(sp.sin(sp.pi * arg) for arg in points.gamma_arguments)]
    return any(not Range(zero, [x])(between).sign for zero in zeros)


@with_part("singular")
def test_the_value_is_analytic_between_the_singular_points(call):
    if call.is_Piecewise:
        return
    points = record_of(call).singular(*call.args)
    # A step or a corner would stand out among the second differences.
    for place in (-1, 0, 1, 2, -1 / np.e, np.pi / 2):
        if not holds_a_point(points, place - 1e-3, place + 1e-3):
            values = [at(call, arb(place) + arb(k) / 2**20) for k in (-2, -1, 0, 1, 2)]
            slopes = [b - a for a, b in pairwise(values)]
            if any(value.is_finite() for value in values):
                assert all(abs(b - a) < 2.0**-28 for a, b in pairwise(slopes))


@with_part("poles")
def test_there_is_no_value_at_a_pole(call):
    zeros, gamma_arguments = record_of(call).poles(*call.args)
    for place in (-2, -1, 0, 1, 2):
        is_pole = any(at(zero, place).is_zero() for zero in zeros) or any(
            at(arg, place).is_integer() and at(arg, place) <= 0 for arg in gamma_arguments
        )
        assert not (is_pole and at(call, place).is_finite())


@with_part("ends")
def test_the_equal_forms_are_equal(call):
    ends = record_of(call).ends
    for place, value in real_values(call):
        form = ends.if_positive if at(call.args[-1], place) > 0 else ends.if_negative
        if form:
            other = Formula(form(*call.args[:-1], z), [z])(at(call.args[-1], place))
            assert other.overlaps(value) and other.rel_accuracy_bits() > 40


@with_part("arrays")
def test_arrays_and_sectors_hold_the_value(call):
    def sectors(node):
        return on_sectors(node) if node.free_symbols else ((lambda: Sector.of(Formula(node)())), ())

    for place, value in real_values(call):
        # The argument is 1000 units of rounding away, and says so.
        rounded = Program(call, [x], on_rounded)(Rounded(Long(place) + 1000 * EPS, Long(1008)))
        assert abs(from_long(rounded.value) - value) <= from_long(rounded.error * EPS)
        with np.errstate(all="ignore"):
            sector = Program(call, [x], sectors)(Sector.of(arb(place)))
        assert sector.low - 1e-9 <= float(abs(value).log()) <= sector.high + 1e-9


class _partly_known(sp.Function):
    is_extended_real = True


@pytest.mark.parametrize("record", [None, Record(_partly_known, ball=arb.exp)])
def test_what_a_record_lacks_is_unknown(record, monkeypatch):
    if record:
        monkeypatch.setitem(RECORDS, _partly_known, record)
    a = sp.Symbol("a", positive=True)
    call, assumptions = _partly_known(x), Assumptions([a])
    assert signs(call) == ANY
    assert margins(call, x) == (0,)
    assert unproven_pieces([Piece(call**2, Cell.orthant([x], assumptions))])
    assert pole_conditions([_partly_known(a)], assumptions)
    for arithmetic in (on_rounded, on_sectors):
        with pytest.raises(NotNumeric):
            arithmetic(call)
    if record:
        assert Range(call)(LINE) == LINE
        assert not Continuation(call, x)(acb(1)).is_finite()
    else:
        with pytest.raises(NotNumeric):
            Formula(call)


def test_a_density_is_proven_real_only_by_the_domains_of_its_functions(monkeypatch):
    piece = Piece(sp.erfc(x), Cell.orthant([x], Assumptions([])))
    assert not unproven_pieces([piece])
    monkeypatch.setitem(RECORDS, sp.erfc, replace(RECORDS[sp.erfc], domain=None))
    assert unproven_pieces([piece])
