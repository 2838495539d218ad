"""Where conditions come from.

``swept`` names the keys that a condition can change. ``over`` reads their values from an ``over`` table, and
``measurements`` from the columns of a data file.
"""
