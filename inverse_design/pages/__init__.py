"""A result as HTML: one file that opens offline, or a fragment for a notebook.

``run_page``, ``comparison_page`` and ``notebook`` gather the content, a run's with its ``study_keys`` and
``sensitivities``. ``svg`` draws the panels, and ``rendering`` fills in the ``templates``.

A user's text reaches a page through the templates, which escape it, or as text in a figure. No script holds
any of it: the parts of each design wait in ``<template>`` elements, and ``report.js`` swaps them in.
"""
