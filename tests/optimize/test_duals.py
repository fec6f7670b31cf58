"""Dual numbers enclose the values and the difference quotients on a box."""

import pytest

from tests.optimize import dual_properties


@pytest.mark.parametrize("name", dual_properties.FUNCTIONS)
def test_value_and_slopes_are_enclosed(name):
    dual_properties.value_and_slopes_are_enclosed(name)
