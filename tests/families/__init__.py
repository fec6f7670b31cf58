"""Seeded random joint densities, with reference values that owe nothing to symsynth."""

from tests.families.generator import FAMILIES, Case, family_of, generate

__all__ = ["FAMILIES", "Case", "family_of", "generate"]
