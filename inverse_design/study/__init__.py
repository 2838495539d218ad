"""From a study file to a problem that can be searched.

One number takes this road. ``source`` reads it. ``terms`` says whether it is a value, a range or a formula.
``template`` gives its value at a point, ``conversion`` puts it in the structure's own unit, and ``built_in``
hands it to a solver. ``over`` and ``measurements`` make conditions, ``aims`` makes demands, and ``problem``
joins them for the search.
"""
