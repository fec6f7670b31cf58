"""A formula held against a derivation."""
