"""The ``[structure]`` table of a built-in solver, in which a family may stand for many structures."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from forward.arrays import Floats
from forward.errors import InputError
from forward.family import Family, Stage, stages_of
from inverse_design.study_file.conditions.swept import Machining, Role, Swept
from inverse_design.study_file.models.built_in_part import BuiltInPart
from inverse_design.study_file.models.model import Model
from inverse_design.study_file.models.structure_model import StructureModel, frequency_band
from inverse_design.study_file.source import Source, under
from inverse_design.study_file.values.variables import Variables
from objectives.conditions import Axis
from studies.problem import Variable


class BuiltInModel(StructureModel):
    """A family brings variables of its own, and is searched in stages. Each stage has a copy of the model."""

    def __init__(self, type_name: str, source: Source, variables: Variables) -> None:
        self.stage: Stage | None = None
        self._families: dict[str, Family] = {}
        self._refitted: Callable[[Mapping[str, Any]], Stage] | None = None  # set where the size is searched
        super().__init__(type_name, source, variables)

    def part(self, point: Sequence[float], machining: Machining | None = None) -> BuiltInPart:
        return BuiltInPart(self, point, machining)

    @property
    def family_names(self) -> list[str]:
        """The tables that stand for many structures."""
        families = self.structure_class.families.items()
        return [name for name, family in families if name in self.keys and family.takes(self.keys[name])]

    def stages(self, tables: Sequence[tuple[str | None, Sequence[Axis]]]) -> Sequence[Model]:
        if not self.family_names:
            return [self]
        for name in self.family_names:
            self._refuse_moving_family(name)
        keys, scale = self.bare(self.template.centre())
        with under("structure"):
            self._families = self._families_in(keys)
            others = self._beside_family(keys)
            band = frequency_band(self._family_axes(tables), keys.get("kappa"), scale) or (1.0, 1.0)
            stages = stages_of(self._families, others, band)
        models = [copy.copy(self) for _ in stages]
        for place, model in enumerate(models):
            model.stage = stages[place]
            if self._scale_moves() and all(family.table_type for family in self._families.values()):
                model._refitted = functools.partial(self._stage_of, place, others, band)
        return models

    def stage_at(self, point: Sequence[float]) -> Stage:
        """The stage for the size at a point. Its variables are those of ``stage``, but its limits are not."""
        assert self.stage is not None
        return self.stage if self._refitted is None else self._refitted(self.bare(point)[0])

    def _spelled_out(self, keys: dict[str, Any], point: Sequence[float]) -> dict[str, Any]:
        if self.stage is None:
            return keys
        return self._beside_family(keys) | self.stage_at(point).build(self.stage_point(point))

    def family_dimensions(self, point: Sequence[float]) -> Mapping[str, tuple[float, bool]]:
        return self.stage_at(point).dimensions(self.stage_point(point)) if self.stage else {}

    def _stage_of(
        self, place: int, others: Mapping[str, Any], band: tuple[float, float], keys: Mapping[str, Any]
    ) -> Stage:
        return stages_of(self._families_in(keys), others, band)[place]

    def _families_in(self, keys: Mapping[str, Any]) -> dict[str, Family]:
        families = {}
        for name in self.family_names:
            with under(name):
                families[name] = self.structure_class.families[name].parse(keys[name])
        return families

    def _family_axes(self, tables: Sequence[tuple[str | None, Sequence[Axis]]]) -> Sequence[Axis]:
        """Those of all tables, unless a family takes its band from the table on a certain metric."""
        wanted = [name for family in self._families.values() for name in family.band_metrics]
        if not wanted:
            return [axis for _, axes in tables for axis in axes]
        read = [(self._names_in(metric), axes) for metric, axes in tables if metric]
        return next((axes for name in wanted for names, axes in read if names is None or name in names), ())

    def _names_in(self, metric: str) -> set[str] | None:
        """The structure's own metrics of which a written one is made; None if it has a fault."""
        with suppress(InputError):  # refused later, under its own key
            return {each.name for each in self.catalogue.primitives([self.metric_units.metric(metric)])}
        return None

    def box(self) -> tuple[Variable, ...]:
        parameters = self.stage.parameters if self.stage else ()
        own = (
            Variable(name, low, high, 1.0 if choice else None, choice)
            for name, low, high, choice in parameters
        )
        return (*super().box(), *own)

    def stage_point(self, point: Sequence[float]) -> Floats:
        return np.array(point[len(self.template.ranges) :])

    def guesses(self) -> list[Floats]:
        return self.stage.guesses() if self.stage else []

    def lift(self, earlier: Floats) -> list[Floats]:
        own, of_stage = np.split(earlier, [len(self.template.ranges)])
        return [np.concatenate([own, start]) for start in self.stage.lift(of_stage)] if self.stage else []

    @property
    def stage_name(self) -> str:
        return self.stage.name if self.stage else ""

    @property
    def well_started(self) -> bool:
        """A stage knows nothing of the study's own ranges."""
        return self.stage is not None and self.stage.well_started and not self.template.ranges

    @property
    def objective_defaults(self) -> Mapping[str, Any]:
        return {
            key: value for each in self._families.values() for key, value in each.objective_defaults().items()
        }

    def _beside_family(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in keys.items() if name not in self._families}

    def _refuse_moving_family(self, name: str) -> None:
        """A family that is one table's type follows the size. The guesses of the others hold for one size."""
        needs_one_size = self.structure_class.families[name].table_type is None
        wanted = "one number, in a size that stays fixed" if needs_one_size else "one number"
        for path, _, term in self.template.slots:
            is_scaled = needs_one_size and term.unit and self._scale_moves()
            if path.startswith(f"{name}.") and (self.template.moves(path) or is_scaled):
                raise InputError(f"structure.{path}", f"must be {wanted}; '{name}' brings its own variables")

    def _key_of(self, path: str) -> Swept:
        key = super()._key_of(path)
        if key.path.partition(".")[0] in self.family_names:
            raise InputError("", "belongs to a family, which cannot be swept; run a study for each value")
        return key

    def band_points(self, key: Swept, usual: int) -> int:
        names = self.family_names if key.role is Role.FREQUENCY else []
        return max(
            [usual, *(self.structure_class.families[name].band_points(self.keys[name]) for name in names)]
        )
