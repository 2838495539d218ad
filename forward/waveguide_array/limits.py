"""The arrays and beams that the solver takes, and what to tell a user about the others."""

from forward.errors import InputError
from forward.waveguide_array.corners import equivalent_sides
from forward.waveguide_array.guide import cut_offs
from forward.waveguide_array.incidence import GaussianBeam
from forward.waveguide_array.lattice import K
from forward.waveguide_array.sizes import MOST_WAVES, Cell, beam_work, models, quadratures

SHORTEST_PERIOD, LONGEST_PERIOD = 1e-3, 8.0  # wavelengths
SHALLOWEST, DEEPEST = 1e-9, 1e4  # wavelengths
NARROWEST_GUIDE = 1e-3  # of the longer period
FLATTEST_LATTICE_DEG = 0.1
MOST_OBLIQUE_DEG = 89.99
# In row spacings. The fields of neighbouring orders overlap by exp(-(π w / spacing)² / 2): 1.5e-5 here.
NARROWEST_BEAM = 1.5
WIDEST_BEAM = 1e6  # wavelengths
CHECKED_RADIUS = 0.25  # of the narrow side, in a guide with several modes
ROUNDING = 1e-9  # of a length that has been converted from another unit
MOST_DRAFT_WORK = 1e12  # of a beam: a minute or two


def check_angles(chi_deg: float, theta_deg: float) -> None:
    """Refuse a flat lattice and grazing incidence."""
    if not FLATTEST_LATTICE_DEG <= chi_deg <= 180 - FLATTEST_LATTICE_DEG:
        raise InputError(
            "chi_deg",
            f"the lattice is flat at 0° and 180°; use an angle from {FLATTEST_LATTICE_DEG:g} "
            f"to {180 - FLATTEST_LATTICE_DEG:g} (90 is rectangular); got {chi_deg:g}",
        )
    if not 0 <= theta_deg <= MOST_OBLIQUE_DEG:
        raise InputError(
            "theta_deg",
            f"is measured from the normal and must lie from 0 to {MOST_OBLIQUE_DEG:g}, short of grazing "
            f"incidence (phi_deg sets the side); got {theta_deg:g}",
        )


def check_sizes(cell: Cell, depth: float) -> None:
    """Refuse a cell past the limits of size, and guides that do not fit it."""
    d1, d2, _ = cell.lattice
    for key, period in (("d1", d1), ("d2", d2)):
        _check_length(key, "the cell's side", period, SHORTEST_PERIOD, LONGEST_PERIOD)
    _check_length("h", "the guides' depth", depth, SHALLOWEST, DEEPEST)
    narrowest = NARROWEST_GUIDE * max(d1, d2)
    for key, side, period_key, period in (("a", cell.a, "d1", d1), ("b", cell.b, "d2", d2)):
        if side >= period:
            raise InputError(
                key,
                f"the guide is as wide as its cell or wider, which leaves no wall: {key} = {side:g} and "
                f"{period_key} = {period:g} wavelengths; make {key} less than {period_key}",
            )
        if side < narrowest:
            raise InputError(
                key,
                f"the guide's side must be at least {NARROWEST_GUIDE:g} of the longer period, which is "
                f"{narrowest:g} wavelengths; got {side:g}",
            )


def check_radius(a: float, b: float, radius: float) -> None:
    """Refuse corners that do not fit in the guide."""
    key, narrow = ("a", a) if a < b else ("b", b)
    if radius > narrow / 2 * (1 + ROUNDING):
        raise InputError(
            "corner_radius",
            f"is {radius / narrow:.3g} of the guide's narrow side {key}, and a cutter's radius is at most "
            f"half of it; use a smaller radius or a larger {key}",
        )


def is_checked_radius(a: float, b: float, radius: float) -> bool:
    """Whether the model of round corners is known to hold: always, in a guide with one mode."""
    if radius <= CHECKED_RADIUS * min(a, b) * (1 + ROUNDING):
        return True
    return len(cut_offs(*equivalent_sides(a, b, radius), K)[0]) <= 1


def check_beam(cell: Cell, beam: GaussianBeam) -> None:
    """Refuse a beam whose orders overlap, since their powers then have no meaning, or that costs too much."""
    narrowest = NARROWEST_BEAM * cell.lattice.widest_spacing()
    for key, waist in (("beam.w1", beam.w1), ("beam.w2", beam.w2)):
        if waist < narrowest:
            raise InputError(
                key,
                f"the beam is too narrow for its orders to stay apart; make it at least {NARROWEST_BEAM:g} "
                f"periods, which is {narrowest:.4g} wavelengths; got {waist:g}",
            )
        if waist > WIDEST_BEAM:
            raise InputError(
                key, f"is past the limit of {WIDEST_BEAM:g} wavelengths; remove beam to get a plane wave"
            )
    _check_work(cell, beam)


def _check_work(cell: Cell, beam: GaussianBeam) -> None:
    model = next(models(cell))
    waves = len(next(quadratures(model, beam)).cosines)
    if waves > MOST_WAVES or beam_work(model.basis, waves) > MOST_DRAFT_WORK:
        raise InputError(
            "beam",
            f"the cell is past the size limit for this beam, which needs {waves} plane waves of "
            f"{model.basis.unknowns} unknowns each; use a smaller cell, a wider beam or a plane wave",
        )


def _check_length(key: str, meaning: str, length: float, least: float, most: float) -> None:
    if not least <= length <= most:
        raise InputError(
            key, f"{meaning} must lie within the limits of {least:g} and {most:g} wavelengths; got {length:g}"
        )
