"""Expressions, steps and curves as plain text, LaTeX and plots."""
