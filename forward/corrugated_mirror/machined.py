"""The ``machined`` profile: the family of even profiles of arcs and lines that a given cutter can make.

Where the radii are limited, the best profiles turn as tightly as they may or not at all, as the paths of
optimal control do. So half a period is a flat, and then a few steps: each turns to a new slope, and runs
straight on. A variable gives a slope or a length as a share of the most that ``ToolPath`` allows there. Hence
every point can be made, and every limit lies on a face of the box, along which a local search can slide.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import ConfigDict, Field

from forward.arrays import Floats
from forward.corrugated_mirror.contour import Contour
from forward.corrugated_mirror.tool_path import ShapeLimits, ToolPath
from forward.errors import InputError
from forward.family import Family, Parameter, Stage
from forward.keys import Keys, Length, Real

_PERIOD = 2 * math.pi
# With no limits given, the family keeps to profiles that a draft solves on few nodes.
DEFAULT_RADIUS = _PERIOD / 40
DEFAULT_WAVELENGTHS_DEEP = 0.75
DEFAULT_MOST_PERIODS_DEEP = 2.0
SMALLEST_RADIUS = _PERIOD / 400  # a sharper turn acts as a corner, and only costs nodes
_MARGIN = 1e-5  # by which a design keeps inside each limit, against rounding

_STEPS_PER_WAVELENGTH = 4  # of period, in the first stage; the wave hardly resolves finer detail
_MOST_STEPS = 8
_FURTHER_STEPS = 2  # in the second stage
_STEPS_OF_A_FINE_PERIOD = (1, 2)  # in each stage; such a period has room for one groove alone
_MOST_GUESSES = 64
_GUESSES_OF_A_PATTERN = 16
_SHALLOWEST = 0.02  # of the greatest depth

# Shares are warped, so that most of the box holds tight turns, steep walls and short flats.
_RADIUS_WARP = 3.0
_SLOPE_WARP = -2.0
_FLAT_WARP = 4.0


class _WorkingPoint(Keys):
    """What the family needs of the structure's other keys."""

    model_config = ConfigDict(extra="ignore")

    kappa: Real = Field(gt=0, description="the period over the wavelength")


class Machined(Family):
    """Every even profile of arcs and lines within these limits."""

    table_type: ClassVar[str] = "machined"

    type: Literal["machined"]
    tool_radius: Length = Field(DEFAULT_RADIUS, ge=0, description="machined: the ball cutter's radius")
    crest_radius: Length = Field(DEFAULT_RADIUS, ge=0, description="machined: the least radius of a crest")
    max_depth: Length | None = Field(None, gt=0, description="machined: the greatest depth")
    max_slope_deg: Real = Field(85.0, gt=0, le=90, description="machined: the steepest wall; default 85")

    def stages(self, others: Mapping[str, Any], band: tuple[float, float]) -> Sequence[Stage]:
        kappa = _WorkingPoint.parse(others).kappa
        limits = self._limits(kappa * band[0])
        count = min(round(_STEPS_PER_WAVELENGTH * kappa * band[1]), _MOST_STEPS)
        first, second = (count, count + _FURTHER_STEPS) if count > 2 else _STEPS_OF_A_FINE_PERIOD
        coarse = StepStage(limits, first)
        return [coarse, StepStage(limits, second, coarse)]

    def _limits(self, kappa: float) -> ShapeLimits:
        depth = self.max_depth or _PERIOD * min(DEFAULT_WAVELENGTHS_DEEP / kappa, DEFAULT_MOST_PERIODS_DEEP)
        return ShapeLimits(
            hollow_radius=(1 + _MARGIN) * max(self.tool_radius, SMALLEST_RADIUS),
            crest_radius=(1 + _MARGIN) * max(self.crest_radius, SMALLEST_RADIUS),
            depth=(1 - _MARGIN) * depth,
            slope=(1 - _MARGIN) * math.radians(self.max_slope_deg),
        )

    def contour(self) -> Contour:
        raise InputError("profile", "stands for many profiles; search it with run")


class Step(NamedTuple):
    """A turn to a slope angle, and the length of the straight piece after it."""

    angle: float
    length: float


@dataclass(frozen=True)
class StepStage:
    """A point holds shares: of the radii, the depth, the first flat, and each step's slope and length.

    The radii have a common share beside their own, and the depth has one although the steps decide it. Then
    a goal such as the largest curvature or the depth has its ties on an edge of the box, not at a kink in it.
    """

    limits: ShapeLimits
    count: int  # of steps
    before: "StepStage | None" = None

    @property
    def well_started(self) -> bool:
        """The first stage's guesses cover its basins. A second stage finds no others for a single groove."""
        return self.before is None or self.before.count == 1

    @property
    def name(self) -> str:
        return f"{self.count} steps"

    @property
    def parameters(self) -> list[Parameter]:
        shares = [Parameter(name, 0.0, 1.0) for name in ("radii", "hollow", "crest")]
        shares += [Parameter("depth", _SHALLOWEST, 1.0), Parameter("flat", 0.0, 1.0)]
        for k in range(self.count):
            shares += [Parameter(f"slope.{k}", -1.0, 1.0), Parameter(f"straight.{k}", 0.0, 1.0)]
        if self.count == 1:  # one wall has no ties, and may as well fall from a round crest
            held = {"radii": (0.0, 0.0), "depth": (1.0, 1.0), "flat": (0.0, 0.0), "slope.0": (-1.0, 0.0)}
            return [Parameter(name, *held.get(name, (low, high))) for name, low, high, _ in shares]
        return shares

    def build(self, point: Floats) -> dict[str, Any]:
        path, _ = self._draw(point)
        return path.finished()

    def dimensions(self, point: Floats) -> dict[str, tuple[float, bool]]:
        path, (flat, *steps) = self._draw(point)
        found = {
            "hollow_radius": (path.limits.hollow_radius, True),
            "crest_radius": (path.limits.crest_radius, True),
        }
        found["flat"] = flat.length, True
        for k, step in enumerate(steps):
            found |= {
                f"slope_deg.{k}": (math.degrees(step.angle), False),
                f"straight.{k}": (step.length, True),
            }
        return found

    def guesses(self) -> list[Floats]:
        """Deep profiles, since a shallow ripple traps most other starts."""
        rng = np.random.default_rng(0)
        # A shoulder takes two further steps, so only the first walls can have one.
        patterns = list(itertools.product([None, *range(self.count - 2)], (-1.0, 1.0)[: self.count]))
        repeats = 1 if self.before else min(_GUESSES_OF_A_PATTERN, _MOST_GUESSES // len(patterns))
        slices = np.tile(np.arange(repeats), (len(patterns), 2 * self.count + 1, 1))
        draws = (rng.permuted(slices, axis=2) + rng.random(slices.shape)) / repeats  # a Latin hypercube each
        return [
            self._guess(shoulder, sign, *own[:, k].tolist())
            for k in range(repeats)
            for (shoulder, sign), own in zip(patterns, draws, strict=True)
        ]

    def lift(self, earlier: Floats) -> list[Floats]:
        """The same profile, with its longest pieces halved."""
        assert self.before is not None
        path, steps = self.before._draw(earlier)
        while len(steps) <= self.count:
            steps = _with_longest_halved(steps, path.limits)
        return [np.concatenate([earlier[:4], _shares_of(steps, ToolPath(path.limits))])]

    def _draw(self, point: Floats) -> tuple[ToolPath, list[Step]]:
        """The path, and its steps. The first of these is the flat."""
        common, hollow, crest, depth, flat, *shares = point.tolist()
        limits = self.limits
        path = ToolPath(
            ShapeLimits(
                _radius(limits.hollow_radius, common, hollow),
                _radius(limits.crest_radius, common, crest),
                limits.depth * depth,
                limits.slope,
            )
        )
        steps = []
        for slope, straight in zip([0.0, *shares[::2]], [flat, *shares[1::2]], strict=True):
            sign = math.copysign(1.0, slope)
            path.turn(sign * _warped(abs(slope), _SLOPE_WARP) * path.steepest(sign))
            length = path.run(_warped(straight, _straight_warp(path.angle)) * path.longest())
            steps.append(Step(path.angle, length))
        return path, steps

    def _guess(self, shoulder: int | None, sign: float, roundness: float, *draws: float) -> Floats:
        """Steep walls that fall and climb in turn. The one numbered ``shoulder`` eases off on its way.

        Half of the walls go as far as they may, since a limit of depth usually binds.
        """
        steps = []
        for k, (slope, straight) in enumerate(zip(draws[::2], draws[1::2], strict=True)):
            if k - 1 == shoulder:
                steps += [sign * 0.3 * slope, 0.0]
            else:
                steps += [sign * (1 - 0.1 * slope), straight if k == shoulder else min(1.0, 2 * straight)]
                sign = sign if k == shoulder else -sign
        common = _unwarped((0.3 + 0.7 * roundness) * self._roundest(), _RADIUS_WARP)
        radii = [common, 0.0, 0.0] if self.count > 1 else [0.0, common, common]
        return np.array([*radii, 1.0, 0.0, *steps])

    def _roundest(self) -> float:
        """About the common share of the radii at which the turns alone fill half a period."""
        radii = self.limits.hollow_radius + self.limits.crest_radius
        fitting = math.pi / (0.4 + 0.6 * self.count)
        return math.log(fitting / radii) / math.log(2 * _PERIOD / radii) if fitting > radii else 0.0


def _radius(least: float, common: float, own: float) -> float:
    """From the least radius up to a period, which either share reaches alone."""
    rest = (1 - _warped(common, _RADIUS_WARP)) * (1 - _warped(own, _RADIUS_WARP))
    return least * max(1.0, _PERIOD / least) ** (1 - rest)


def _straight_warp(angle: float) -> float:
    """A steep wall may well be long, but a long flat leaves no room for anything else."""
    return _FLAT_WARP * math.cos(angle)


def _warped(share: float, warp: float) -> float:
    """A smooth map of [0, 1] onto itself, which dwells near 0 if the warp is positive, or else near 1."""
    return math.expm1(warp * share) / math.expm1(warp)


def _unwarped(part: float, warp: float) -> float:
    return math.log1p(min(part, 1.0) * math.expm1(warp)) / warp


def _with_longest_halved(steps: list[Step], limits: ShapeLimits) -> list[Step]:
    """One more step, in the middle of the longest arc or straight piece."""
    choices = []
    for k, ((angle, length), (following, _)) in enumerate(zip(steps, [*steps[1:], (0.0, 0.0)], strict=True)):
        radius = limits.hollow_radius if following > angle else limits.crest_radius
        choices.append((length, k, [Step(angle, length / 2)] * 2))
        choices.append((radius * abs(following - angle), k, [steps[k], Step((angle + following) / 2, 0.0)]))
    _, k, halves = max(choices)
    return [*steps[:k], *halves, *steps[k + 1 :]]


def _shares_of(steps: list[Step], path: ToolPath) -> list[float]:
    """The shares that draw these steps on a new path. The flat has none for its slope."""
    shares = []
    for angle, length in steps:
        sign = math.copysign(1.0, angle)
        shares.append(sign * _unwarped(abs(angle) / (path.steepest(sign) or 1.0), _SLOPE_WARP))
        path.turn(angle)
        shares.append(_unwarped(length / (path.longest() or 1.0), _straight_warp(angle)))
        path.run(length)
    return shares[1:]
