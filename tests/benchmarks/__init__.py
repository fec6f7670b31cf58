"""Measurements of coverage, speed and memory. Each is run with `python -m`."""
