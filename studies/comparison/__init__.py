"""Comparing optimizers: `runs` runs them, `success` says what counts as solved, and `ranking` orders them."""
