"""Closed forms and optimal timeouts for algorithms run one after another."""
