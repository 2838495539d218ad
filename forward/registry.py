"""The structures by their ``type``. Each is imported when it is first used, since compilers load slowly."""

import pkgutil

from forward.structure import Structure

STRUCTURES: dict[str, str | type[Structure]] = {
    "corrugated_mirror": "forward.corrugated_mirror:CorrugatedMirror",
    "polarizer_pair": "forward.polarizer_pair:PolarizerPair",
    "diaphragm_cascade": "forward.diaphragm_cascade:DiaphragmCascade",
    "waveguide_array": "forward.waveguide_array:WaveguideArray",
    "grooved_screen": "forward.grooved_screen:GroovedScreen",
    "strip_grating": "forward.strip_grating:StripGrating",
}


def structure_class(name: str) -> type[Structure]:
    """The class that a ``type`` names."""
    entry = STRUCTURES[name]
    if isinstance(entry, str):
        entry = STRUCTURES[name] = pkgutil.resolve_name(entry)
    return entry
