"""A design whose surface is replaced by a scan of the part that was made."""

from pathlib import Path

from forward.arrays import Floats
from forward.errors import InputError
from inverse_design.study_file.conditions.swept import Role
from inverse_design.study_file.models.built_in_part import BuiltInPart, ScaledStructure
from objectives.conditions import Condition


class ScannedPart(BuiltInPart):
    """The rows of its scan are x and height, in metres."""

    def __init__(self, drawn: BuiltInPart, rows: Floats, file: Path) -> None:
        super().__init__(drawn.model, drawn.point, None)
        structure, scale, _, _ = drawn.nominal
        if scale.unit is None:
            fix = 'give its study one, as with frequency = "140 GHz", and run it again'
            raise InputError("scan", f"is in units of length, but the design has no physical size; {fix}")
        try:
            self.deviation = structure.deviation(rows / scale.unit)
        except InputError as error:
            raise error.in_file(str(file)) from None
        self.period_ratio = self.deviation.period_ratio or 1.0

    def _with_keys(self, changes: Condition) -> ScaledStructure:
        """The own unit follows the period, so it grows as the scan's period does."""
        structure, scale, kappa, _ = super()._with_keys(changes)
        unit = scale.unit and scale.unit * self.period_ratio
        return ScaledStructure(structure.deviated(self.deviation), scale._replace(unit=unit), kappa)

    def _changed(self, condition: Condition) -> ScaledStructure:
        """The part is made, so no error of machining is still to come."""
        return super()._changed(tuple((key, value) for key, value in condition if key.role is not Role.ERROR))
