"""Pareto sets: how to measure one (`measures`), and how to trace one (`tracing`)."""
