"""Theorem 1 applied to a law, and the results that users hold."""
