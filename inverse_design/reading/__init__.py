"""Read what users write. Nothing here knows what a study is. From the bottom up:

- ``text`` decodes a file, and ``numerals`` and ``units`` read one amount.
- ``documents`` reads a study file, with ``syntax`` for its slips, and ``formulas`` its arithmetic.
- ``tables`` reads data, from their ``layout``, ``headings`` and ``blocks``, or from ``workbooks``.
  ``columns`` picks among them, and ``dropouts`` finds an instrument's codes for no reading.
- ``touchstone`` reads S-parameters.

``limits`` bounds the size of all input, and ``plausibility`` refuses what is readable but surely not meant.
"""
