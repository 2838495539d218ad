"""Pareto sets: how to measure one, and how to trace one."""
