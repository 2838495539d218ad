"""The family of band-pass filters: n half-wave cavities between n + 1 centred irises, symmetric end to end.

``synthesis`` is Cohn's design of direct-coupled filters (1957), on irises as the solver sees them. ``family``
lays the search's box around it.
"""

from forward.diaphragm_cascade.filter.family import Filter

__all__ = ["Filter"]
