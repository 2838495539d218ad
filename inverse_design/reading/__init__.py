"""Read what users write. Nothing here knows what a study is.

``text`` decodes a file, and ``numerals`` and ``units`` read one amount. On them stand ``documents`` for study
files, ``tables`` for data, and ``formulas`` for arithmetic. ``limits`` bounds the size of all input,
and ``plausibility`` refuses what is readable but surely not meant.
"""
