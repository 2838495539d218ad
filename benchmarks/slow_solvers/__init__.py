"""Designs from slow solvers: how many calls the search needs."""
