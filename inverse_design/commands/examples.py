"""The bundled studies."""

from typing import overload

from forward.errors import InputError, suggest
from inverse_design.study_file.source import EXAMPLES, example_names


@overload
def examples() -> dict[str, str]: ...
@overload
def examples(name: str) -> str: ...
def examples(name: str | None = None) -> dict[str, str] | str:
    """The name and summary of each bundled study or, given a name, the text of that study.

    The files that a study names, such as ``transformer.py``, are given by their full names.
    """
    if name is None:
        return {each: examples(each).partition("\n")[0].lstrip("# ") for each in example_names()}
    files = {path.name: path for path in EXAMPLES.iterdir() if path.is_file()}
    path = files.get(name) or files.get(f"{name}.toml")
    if path is None:
        raise InputError("", f"there is no example '{name}'; {suggest(name, example_names())}")
    return path.read_text(encoding="utf-8")
