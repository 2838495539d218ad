"""Files for other tools: one module for each format, and ``destination`` for the errors of writing.

The writers take outlines, networks and tables, and know no study. ``commands/export.py`` calls them.
"""
