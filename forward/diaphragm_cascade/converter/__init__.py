"""The family of mode converters, after Shcherbak (2008): an input filter, a mixer, and output filters.

A converter is designed from its lower mode p to its higher mode q. By reciprocity, the same diaphragms in
reverse order turn q into p just as well.
"""

from forward.diaphragm_cascade.converter.family import Converter

__all__ = ["Converter"]
