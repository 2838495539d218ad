"""Half a period, drawn piece by piece so that it keeps a workshop's limits and can always end level.

A path turns at one radius in hollows and at another on crests, or runs straight: it is a Dubins path. With
r the radius of a turn from the slope angle a to b, x grows by r |sin b − sin a| and y by ±r (cos a − cos b),
where + is for a hollow. Every limit on the next piece follows from these, and from the turn back to level.
"""

import itertools
import math
from typing import Any, NamedTuple

from forward.corrugated_mirror.contour import SHORTEST_PIECE

_SHORTEST = 2 * SHORTEST_PIECE  # shorter pieces are left out


class ShapeLimits(NamedTuple):
    """The radii of the turns, the greatest depth and the steepest slope in radians. The period is 2π."""

    hollow_radius: float
    crest_radius: float
    depth: float
    slope: float


class ToolPath:
    """A path from (0, 0), level at first, towards x = π."""

    def __init__(self, limits: ShapeLimits) -> None:
        self.limits = limits
        self.angle = 0.0
        self._room = math.pi  # in x
        self._height = self._lowest = self._highest = 0.0
        self._pieces: list[tuple[str, float, float]] = []  # the kind, the length, and the angle at the end

    def steepest(self, sign: float) -> float:
        """The greatest slope that a turn may reach next: upwards for the sign 1, downwards for −1."""
        into, out_of = self._radii(sign)
        angle, radii = sign * self.angle, into + out_of
        sine = (self._room + into * math.sin(angle)) / radii
        cosine = (into * math.cos(angle) + out_of - self._headroom(sign)) / radii
        return min(self.limits.slope, math.asin(_clip(sine)), math.acos(_clip(cosine)))

    def longest(self) -> float:
        """The greatest length of a straight piece at the present slope."""
        sign = math.copysign(1.0, self.angle)
        _, out_of = self._radii(sign)
        sine, cosine = abs(math.sin(self.angle)), math.cos(self.angle)
        across = (self._room - out_of * sine) / cosine
        up = (self._headroom(sign) - out_of * (1 - cosine)) / sine if sine else math.inf
        return max(0.0, min(across, up))

    def turn(self, angle: float) -> None:
        """Add an arc that ends at this slope."""
        if abs(angle) * min(self._radii(1.0)) < _SHORTEST:
            angle = 0.0  # or the turn back to level would be left out
        sign = math.copysign(1.0, angle - self.angle)
        radius, _ = self._radii(sign)
        length = radius * abs(angle - self.angle)
        if length < _SHORTEST:
            return
        self._room -= radius * abs(math.sin(angle) - math.sin(self.angle))
        self._height += sign * radius * (math.cos(self.angle) - math.cos(angle))
        self.angle = angle
        self._note_extreme()
        self._pieces.append(("hollow" if sign > 0 else "crest", length, angle))

    def run(self, length: float) -> float:
        """Add a straight piece, and give its length: 0 if it is too short to count."""
        if length < _SHORTEST:
            return 0.0
        self._room -= length * math.cos(self.angle)
        self._height += length * math.sin(self.angle)
        self._note_extreme()
        self._pieces.append(("line", length, self.angle))
        return length

    def finished(self) -> dict[str, Any]:
        """End level at x = π, and give the keys of the ``arcs`` profile. Like neighbours are joined."""
        self.turn(0.0)
        self.run(self._room)
        angles, lengths = [], []
        for _, group in itertools.groupby(self._pieces, key=lambda piece: piece[0]):
            _, own_lengths, own_angles = zip(*group, strict=True)
            angles.append(math.degrees(own_angles[-1]))
            lengths.append(sum(own_lengths))
        if len(lengths) == 1:
            return {"type": "arcs", "angles_deg": [0.0]}
        return {"type": "arcs", "angles_deg": angles[:-1], "lengths": lengths}

    def _radii(self, sign: float) -> tuple[float, float]:
        """The radius that leads into a climb or a fall, and the one that leads out of it."""
        hollow, crest, _, _ = self.limits
        return (hollow, crest) if sign > 0 else (crest, hollow)

    def _note_extreme(self) -> None:
        """The path is bound to reach the height at which it can be level again."""
        sign = math.copysign(1.0, self.angle)
        _, out_of = self._radii(sign)
        level = self._height + sign * out_of * (1 - math.cos(self.angle))
        self._lowest, self._highest = min(self._lowest, level), max(self._highest, level)

    def _headroom(self, sign: float) -> float:
        """How far the path may yet climb or fall."""
        spent = self._height - self._lowest if sign > 0 else self._highest - self._height
        return self.limits.depth - spent


def _clip(number: float) -> float:
    return min(max(number, 0.0), 1.0)
