"""From a study file to a problem that can be searched.

One number takes this road. ``source`` reads it. ``values`` says whether it is a value, a range or a formula,
and what it is at a point. ``models`` puts it in the structure's own unit and hands it to a solver.
``conditions`` says under what, ``aims`` makes the demands, and ``problem`` joins them for the search.
"""
