"""Objectives: responses go in, and residuals, scores and constraint values come out.

Internal. The public API is ``inverse_design.__all__``.

An ``Objective`` holds the keys that a user writes and turns them into a few plain ``demands``.
A ``Scorecard`` holds all demands of a study, and scores a design against them.
"""
