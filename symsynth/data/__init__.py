"""Measured run times: read them, fit a law to them, choose a schedule for them."""
