"""Figures, for Python and for the pages alike.

A figure is a grid of panels. ``graph``, ``heat_map``, ``bars`` and ``drawing`` are the kinds of panel, and
``sheet`` lays them out. The other modules turn a result into panels, and ``plots`` is their way in.
"""
