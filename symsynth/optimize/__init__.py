"""Minimising the mean total time over the timeouts."""
