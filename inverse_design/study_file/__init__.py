"""From a study file to a problem that can be searched.

One number takes this road, and the files are best read in its order:

- ``source`` reads the file.
- ``values`` says whether the number is a value, a range or a formula, and what it is at a point.
- ``models`` puts it in the structure's own unit and hands it to a solver.
- ``conditions`` says at which frequencies, polarisations and machining errors the part is solved.
- ``objective_tables`` turns the objectives and constraints into demands.
- ``study`` checks the whole, and ``problem`` hands it to the search in ``studies``.

``overrides`` replaces numbers before all that, and ``start`` turns an earlier design into a first point.
"""
