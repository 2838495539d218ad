"""How a structure declares its keys: frozen pydantic models, whose annotations say what is a length."""

import cmath
import enum
import functools
import math
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator
from pydantic import ValidationError as PydanticError
from pydantic.fields import FieldInfo

from forward.errors import InputError, suggest


class Kind(enum.Enum):
    """What must be known about a key to convert its unit."""

    PLAIN = enum.auto()
    WHOLE = enum.auto()
    LENGTH = enum.auto()  # in the structure's own unit
    CONDUCTIVITY = enum.auto()  # S/m at the door; inside, times the impedance of vacuum and the own unit
    SCAN = enum.auto()  # a file name at the door; inside, its rows (x, height) in the own unit


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _complex(value: Any) -> complex:
    if isinstance(value, complex):
        if cmath.isfinite(value):
            return complex(value)
        value = (value.real, value.imag)
    parts = value if isinstance(value, list | tuple) else (value, 0.0)
    if len(parts) != 2 or not all(type(part) is not bool and isinstance(part, int | float) for part in parts):
        raise ValueError("write a real number, or [re, im]")
    if not all(math.isfinite(part) for part in parts):
        raise ValueError("write finite numbers")
    return complex(*parts)


Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Length = Annotated[Real, Kind.LENGTH]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole), Kind.WHOLE]
Complex = Annotated[complex, PlainValidator(_complex), PlainSerializer(lambda z: [z.real, z.imag])]


@dataclass(frozen=True)
class Key:
    """One row of a key table. In ``path`` a ``*`` stands for a list position: ``grooves.*.depth``."""

    path: str
    kind: Kind
    meaning: str


class Keys(BaseModel):
    """A table of keys. A validator that raises ``InputError`` names its key relative to this table."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def parse(cls, keys: Mapping[str, Any]) -> Self:
        """Check the keys, and raise ``InputError`` for the first fault."""
        try:
            return cls.model_validate(keys)
        except PydanticError as error:
            raise _explain(error, keys, cls) from None


def pattern_of(path: str) -> str:
    """The row of a key table that a path belongs to: ``gaps.0`` gives ``gaps.*``."""
    return ".".join("*" if part.isdigit() else part for part in path.split("."))


@functools.cache
def key_table(model: type[BaseModel]) -> dict[str, Key]:
    """Every key of a model and of the tables inside it, by path. The first declaration of a path holds."""
    table: dict[str, Key] = {}
    for key in _keys_of(model, ""):
        table.setdefault(key.path, key)
    return table


def _keys_of(model: type[BaseModel], prefix: str) -> Iterator[Key]:
    field: FieldInfo
    for name, field in model.model_fields.items():
        path = prefix + (field.alias or name)
        yield Key(path, _kind_of(field.annotation, field.metadata), field.description or "")
        yield from _keys_inside(field.annotation, path)


def _keys_inside(annotation: Any, path: str) -> Iterator[Key]:
    origin = typing.get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from _keys_of(annotation, f"{path}.")
    elif origin in (tuple, list):
        item = typing.get_args(annotation)[0]
        yield Key(f"{path}.*", _kind_of(item, ()), "")
        yield from _keys_inside(item, f"{path}.*")
    else:
        for member in typing.get_args(annotation):
            yield from _keys_inside(member, path)


def _kind_of(annotation: Any, metadata: Any) -> Kind:
    for mark in metadata:
        if isinstance(mark, Kind):
            return mark
    if typing.get_origin(annotation) not in (tuple, list):
        members = typing.get_args(annotation)
        for kind in (_kind_of(member, members) for member in members):
            if kind is not Kind.PLAIN:
                return kind
    return Kind.PLAIN


def _explain(error: PydanticError, keys: Mapping[str, Any], model: type[BaseModel]) -> InputError:
    # A misspelt key also shows as a missing one; the misspelling is the useful message.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = _path_in(keys, fault["loc"], ends_outside=fault["type"] == "missing")
    context = fault.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        return cause.under(path)
    if fault["type"] == "extra_forbidden":
        return _unknown_key(path, model)
    if fault["type"] == "missing":
        declared = key_table(model).get(pattern_of(path))
        meaning = f" ({declared.meaning})" if declared and declared.meaning else ""
        return InputError(path, f"is missing; add it{meaning}")
    if fault["type"] == "union_tag_invalid":
        tags = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
        return InputError(f"{path}.type", f"unknown type '{context['tag']}'; {suggest(context['tag'], tags)}")
    if fault["type"] == "union_tag_not_found":
        return InputError(f"{path}.type", "is missing; add it")
    problem = str(cause) if cause else fault["msg"].removeprefix("Input ").replace("tuple", "list")
    return InputError(path, f"{problem}; got {repr(fault['input'])[:80]}")


def _unknown_key(path: str, model: type[BaseModel]) -> InputError:
    table, _, name = pattern_of(path).rpartition(".")
    beside = [row.rpartition(".")[2] for row in key_table(model) if row.rpartition(".")[0] == table]
    if name in beside:
        return InputError(path, "does not go with the other keys of its table; remove it")
    return InputError(path, f"unknown key; {suggest(name, beside)}")


def _path_in(keys: Any, location: tuple[int | str, ...], ends_outside: bool) -> str:
    """Pydantic's location as a path of the input, without the names of union members that it inserts."""
    parts = []
    for part in location[:-1] if ends_outside else location:
        in_table = isinstance(keys, Mapping) and part in keys
        in_list = isinstance(keys, list | tuple) and isinstance(part, int) and part < len(keys)
        if in_table or in_list:
            parts.append(part)
            keys = keys[part]
    if ends_outside:
        parts.append(location[-1])
    return ".".join(map(str, parts))
