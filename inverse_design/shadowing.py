"""Three of our packages have common names, which a user's own files can hide."""

import importlib.util
from pathlib import Path

INTERNAL_PACKAGES = ("forward", "objectives", "studies")


def refuse_shadowing() -> None:
    """Raise ``ImportError`` if one of the names leads elsewhere. Nothing is imported to find out."""
    home = Path(__file__).resolve().parents[1]
    for name in INTERNAL_PACKAGES:
        spec = importlib.util.find_spec(name)
        if spec is not None and not (spec.origin and Path(spec.origin).resolve().parent == home / name):
            found = spec.origin or next(iter(spec.submodule_search_locations or [name]))
            raise ImportError(
                f"{found} hides the package '{name}' of inverse-design; rename it, for example to my_{name}"
            )
