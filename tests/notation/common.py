"""Symbols and expected values that the notation tests share."""

from sympy import And, Piecewise, symbols

x, y, z, tau, a, b, c, d, k, s = symbols("x y z tau a b c d k s", positive=True)


def named(name):
    return symbols(name, positive=True)


def indicator(*conditions):
    return Piecewise((1, And(*conditions)), (0, True))
