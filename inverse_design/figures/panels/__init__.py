"""Drawing that knows no study.

``sheet`` lays panels out on a figure. ``graph``, ``heat_map``, ``bars`` and ``drawing`` are the kinds of
panel. They share ``axes`` and ``style``, and ``dimensions`` places the dimension lines of a drawing.
"""
