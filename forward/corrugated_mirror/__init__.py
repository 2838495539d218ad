"""A plane wave on a perfectly conducting periodic mirror, after Koposova, Kasparek and Hoehnle (2012).

Keys (``profiles``, ``polygon``, ``measured``) → ``contour`` → ``mesh`` → ``solver``, which fills the
``matrices`` from the table in ``green`` and adds the open orders in ``radiation`` → ``response``.
"""

from forward.corrugated_mirror.structure import CorrugatedMirror

__all__ = ["CorrugatedMirror"]
