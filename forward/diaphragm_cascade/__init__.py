"""Thin inductive diaphragms in a rectangular guide. Lengths are in guide widths W, and u = x / W."""

from forward.diaphragm_cascade.structure import DiaphragmCascade

__all__ = ["DiaphragmCascade"]
