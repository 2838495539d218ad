"""A result as HTML: one file that opens offline, or a fragment for a notebook.

A user's text reaches a page through the templates, which escape it, or as text in a figure. No script holds
any of it: the parts of each design wait in ``<template>`` elements, and ``report.js`` swaps them in.
"""
