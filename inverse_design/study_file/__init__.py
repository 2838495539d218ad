"""From a study file to a problem that can be searched. Read in this order:

- ``source`` reads the file.
- ``values`` says whether a number is a value, a range or a formula, and what it is at a point.
- ``models`` puts it in the structure's own unit and hands it to a solver, and ``metrics`` reads the answer.
- ``conditions`` says at which frequencies, polarisations and machining errors the part is solved.
- ``objective_tables`` parses the objectives and constraints. With an ``objective_setting`` they make
  ``demands``.
- ``study`` checks the whole at some ``points``, and ``problem`` and ``settings`` hand it to the search.

``response`` gives the search the solver's own answers to model. For space mapping, ``coarse_table`` opens the
cheap structure, ``wide_band`` says where the two are compared, and ``coarse_model`` hands it to the search.

``overrides`` replaces numbers before all that, and ``start`` turns an earlier design into a first point.
``single_part`` opens a study for ``solve`` and ``sweep``. ``scans`` reads a measured profile, and
``measured_values`` the data of a fit, which ``passivity`` checks.
"""
