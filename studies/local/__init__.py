"""Local methods: from one point of the unit cube to the nearest good one.

``landscape`` evaluates and differences, ``programs`` says what a descent is after, and ``squares``,
``minimax`` and ``direct`` hand that to a library's method. ``descent`` puts them together.
"""
