"""The objectives by their ``type``."""

from objectives import (
    autocollimation,
    bandwidth,
    diplexer,
    equal_reflection,
    extreme,
    fit,
    match,
    mode_conversion,
)
from objectives.objective import Objective

OBJECTIVES: dict[str, type[Objective]] = {
    "equal_reflection": equal_reflection.EqualReflection,
    "match": match.Match,
    "mode_conversion": mode_conversion.ModeConversion,
    "autocollimation": autocollimation.Autocollimation,
    "diplexer": diplexer.Diplexer,
    "maximize": extreme.Maximize,
    "minimize": extreme.Minimize,
    "bandwidth": bandwidth.Bandwidth,
    "fit": fit.Fit,
}
