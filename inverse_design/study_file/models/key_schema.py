"""The keys of one of our structures: which exist, and how they become bare numbers."""

import functools
from collections.abc import Sequence
from typing import Any

from forward.errors import InputError, suggest
from forward.keys import Key, Kind, key_table, pattern_of
from forward.materials import conductivity_of
from forward.paths import Steps, steps_of, with_value
from forward.standard_guides import standard_guide
from forward.structure import Structure
from inverse_design.study_file.models.scale import (
    GIVE_A_SIZE,
    IMPEDANCE_OF_VACUUM,
    Scale,
    resolve_scale,
    size_keys,
)
from inverse_design.study_file.source import folded, under
from inverse_design.study_file.values.template import Filled, value_at
from inverse_design.study_file.values.terms import Value, is_formula, is_number, reads_as_number

EXAMPLE_SIZES = {"frequency": '"140 GHz"', "length": '"2.14 mm"'}


class KeySchema:
    """Every key that a study may write for one kind of structure."""

    def __init__(self, structure_class: type[Structure]) -> None:
        self.own_unit = structure_class.own_unit
        self.guide_widths = structure_class.guide_widths
        self.sizes = size_keys(self.own_unit)
        self.table: dict[str, Key] = dict(key_table(structure_class))
        for name, family in structure_class.families.items():
            if name not in self.table:  # else the family is one type of a declared table
                self.table[name] = Key(name, Kind.PLAIN, family.__doc__ or "")
                self.table |= {f"{name}.{path}": key for path, key in key_table(family).items()}
        self.names = [path for path in self.table if "." not in path] + list(self.sizes)
        self.conductivities = [path for path, key in self.table.items() if key.kind is Kind.CONDUCTIVITY]
        self._kinds: dict[Any, Kind | None] = {}

    def kind(self, steps: Sequence[str | int]) -> Kind | None:
        """What stands at a path, or None if nothing is declared there."""
        if steps not in self._kinds:
            pattern = pattern_of(".".join(map(str, steps)))
            is_part_of_complex = pattern.endswith(".*") and pattern[:-2] in self.table
            fallback = Kind.PLAIN if is_part_of_complex else None
            self._kinds[steps] = self.table[pattern].kind if pattern in self.table else fallback
        return self._kinds[steps]

    def tidied(self, keys: dict[str, Any]) -> dict[str, Any]:
        """Keys and words in lower case, and guides by their size. An unknown key at the top is refused."""
        known = folded(keys, [*self.names, "type"])
        return self._with_guides({name: self._tidied(value, (name,)) for name, value in known.items()})

    def bare(self, keys: dict[str, Any], filled: Sequence[Filled]) -> tuple[dict[str, Any], Scale]:
        """The keys with their slots filled, in the structure's own unit."""
        keys = dict(keys)
        sizes: dict[str, float] = {}
        scaled: dict[Steps, Filled] = {}
        for slot in filled:
            name = slot.steps[0]
            if name in self.sizes:
                sizes[name] = self.size_in_si(name, Value(slot.value, slot.unit))
                keys.pop(name, None)
            elif slot.unit is None:
                if scaled:  # a condition replaces what the structure gave
                    scaled.pop(slot.steps, None)
                keys = with_value(keys, slot.steps, slot.value)
            else:
                scaled[slot.steps] = slot
        scale = Scale()
        if sizes:
            scale, kappa = resolve_scale(self.own_unit, sizes, keys.get("kappa"))
            if kappa is not None:
                keys["kappa"] = kappa
        for steps, slot in scaled.items():
            keys = with_value(keys, steps, self.in_own_unit(slot, scale))
        for name in self.conductivities:
            if isinstance(keys.get(name), str):
                with under(name):
                    keys[name] = conductivity_of(keys[name])
            if is_number(keys.get(name)):
                keys[name] *= IMPEDANCE_OF_VACUUM * _metres_per_unit(name, scale)
        return keys, scale

    def as_written(
        self, error: InputError, bare: dict[str, Any], filled: Sequence[Filled], scale: Scale
    ) -> InputError:
        """A structure's error. If it ends by quoting its key's bare value, it quotes the user's instead."""
        cause, _, quoted = error.problem.rpartition("; got ")
        steps = steps_of(error.key)
        own = value_at(bare, steps)
        if not (is_number(own) and quoted in (repr(own), f"{own:g}")):
            return error
        if error.key in self.conductivities:
            written = f"{own / (IMPEDANCE_OF_VACUUM * _metres_per_unit(error.key, scale)):g} S/m"
        else:
            written = {slot.steps: str(Value(slot.value, slot.unit)) for slot in filled if slot.unit}.get(
                steps, quoted
            )
        return error.reworded(error.key, f"{cause}; got {written}")

    def in_own_unit(self, slot: Filled, scale: Scale) -> Any:
        """A slot's value, or an array of them, as a bare number."""
        kind = self.kind(slot.steps)
        if slot.unit is None or kind is None:  # an unknown key is refused later, with the nearest right one
            return slot.value
        if kind in (Kind.LENGTH, Kind.SCAN) and slot.unit.dimension == "length" and scale.unit is not None:
            return slot.value * (slot.unit.si / scale.unit)
        if kind is Kind.CONDUCTIVITY and slot.unit.dimension == "conductivity":
            return slot.value * slot.unit.si
        path = ".".join(map(str, slot.steps))
        if kind not in (Kind.LENGTH, Kind.SCAN):
            raise InputError(path, f"takes a bare number; remove the unit {slot.unit.symbol}")
        if slot.unit.dimension != "length":
            raise InputError(
                path, f"is a length, and {slot.unit.symbol} is no unit of length; use one such as mm"
            )
        raise InputError(
            path, f"is in {slot.unit.symbol}, but the structure has no physical size; {GIVE_A_SIZE}"
        )

    def size_in_si(self, name: str, size: Value) -> Any:
        dimension = self.sizes[name]
        if size.unit is None or size.unit.dimension != dimension:
            raise InputError(name, f"needs a unit of {dimension}; write it like {EXAMPLE_SIZES[dimension]}")
        return size.si

    def bare_unit(self, path: str) -> str:
        """The unit of a bare number at a path."""
        kind = self.kind(steps_of(path))
        return {Kind.LENGTH: self.own_unit.name, Kind.CONDUCTIVITY: "S/m"}.get(kind or Kind.PLAIN, "")

    def refuse_unknown(self, path: str, steps: Sequence[str | int]) -> None:
        if self.kind(steps) is None and path not in self.sizes:
            known = [name.replace("*", "0") for name in (*self.table, *self.sizes)]
            raise InputError("", f"is no key of the structure; {suggest(path, [*known, 'frequency_ratio'])}")

    def _with_guides(self, keys: dict[str, Any]) -> dict[str, Any]:
        for path, height in self.guide_widths.items():
            written = value_at(keys, steps_of(path))
            if _is_word(written):
                with under(path):
                    guide = standard_guide(written.upper())
                keys = with_value(keys, steps_of(path), f"{guide.width_mm:.6f} mm")
                keys.setdefault(height, f"{guide.height_mm:.6f} mm")
        return keys

    def _tidied(self, written: Any, steps: tuple[str | int, ...]) -> Any:
        if isinstance(written, dict):
            with under(".".join(map(str, steps))):
                table = folded(written)
            return {name: self._tidied(value, (*steps, name)) for name, value in table.items()}
        if isinstance(written, list):
            return [self._tidied(value, (*steps, place)) for place, value in enumerate(written)]
        is_known = self.kind(steps) not in (Kind.SCAN, None)
        return written.strip().lower() if _is_word(written) and is_known else written


def _is_word(written: Any) -> bool:
    return isinstance(written, str) and not (is_formula(written) or reads_as_number(written))


@functools.cache
def schema_of(structure_class: type[Structure]) -> KeySchema:
    return KeySchema(structure_class)


def _metres_per_unit(key: str, scale: Scale) -> float:
    if scale.unit is None:
        raise InputError(key, 'needs a physical size; add, say, frequency = "140 GHz"')
    return scale.unit
