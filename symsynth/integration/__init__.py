"""Checked integrals of piecewise expressions. Nothing here knows about timeouts."""
