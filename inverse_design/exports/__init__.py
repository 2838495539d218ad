"""Files for other tools. ``commands/export.py`` calls the writers, which know no study.

``dxf``, ``step``, ``stl`` (with ``triangles``) and ``outline_csv`` take a part's outline, ``touchstone`` a
scattering matrix, and ``spreadsheet`` a table. ``destination`` explains a file that cannot be written.
"""
