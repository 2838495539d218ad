"""The family of mode converters, after Shcherbak (2008): an input filter, a mixer, and output filters.

A converter is designed from its lower mode p to its higher mode q. By reciprocity, the same diaphragms in
reverse order turn q into p just as well.

``family`` has the keys, and ``specification`` the patterns that can meet them. ``resonance`` makes the first
guesses. The search goes through the ``periodic`` stages, and then the one with ``free`` edges.
"""

from forward.diaphragm_cascade.converter.family import Converter

__all__ = ["Converter"]
