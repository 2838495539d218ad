"""Objectives: responses go in, and residuals, scores and constraint values come out.

Internal. The public API is ``inverse_design.__all__``. Read in this order:

- ``objective``: an ``Objective`` holds the keys that a user writes. ``registry`` lists the kinds.
- ``demands``: the targets, goals and limits that every objective is made of, and their ``scales``.
- ``conditions``: the frequencies, polarisations and machining errors under which a demand must hold.
- ``scorecard``: all demands of a study, and a design's score against them.
- ``worst_case``: the check between the samples, along one ``band`` or over the ``rectangle`` of two.

The kinds for any metric are ``match``, ``extreme``, ``bandwidth``, ``fit`` (to ``observations``) and
``constraint``; constraints alone make a ``mask``. Those for one job are ``equal_reflection``, ``diplexer``,
``autocollimation`` and ``mode_conversion``.
"""
