"""A doubly periodic array of shorted rectangular waveguides, after Gribovsky and Yeliseyev (2013)."""

from forward.waveguide_array.structure import WaveguideArray

__all__ = ["WaveguideArray"]
