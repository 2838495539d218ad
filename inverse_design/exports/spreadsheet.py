"""CSV files that a spreadsheet opens safely: numbers stay numbers, and text is never a formula."""

import re
from collections.abc import Iterable
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inverse_design.exports.destination import writing

if TYPE_CHECKING:
    from pandas import DataFrame

TEXT_MARK = "'"  # a spreadsheet takes what follows it as text

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_FORMULA_WITHIN_A_COMMENT = re.compile(r"(?<=[,;\t])(?=[=+\-@]| +[=@])")


def write_csv(frame: "DataFrame", path: Path, comments: Iterable[str] = ()) -> None:
    """Write ``#`` comments, a header and the rows, in UTF-8 and without the index. NaN is an empty cell."""
    safe = frame.copy(deep=False)
    safe.columns = [_as_text(name) for name in frame.columns]
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufc":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text, na_action="ignore"))
    with writing(path), path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        for comment in comments:
            file.writelines(_comment_line(line) for line in comment.splitlines())
        safe.to_csv(file, index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    if isinstance(cell, Number):
        return cell
    text = str(cell)
    marked = TEXT_MARK + text if _FORMULA.match(text) else text
    return marked.replace("\r\n", "\n").replace("\r", "\n")  # a bare carriage return would end the row


def _comment_line(line: str) -> str:
    """A spreadsheet knows no comments: it parts this line into cells too, and a quote would open one."""
    unquoted = line.replace('"', "'")
    return f"# {_FORMULA_WITHIN_A_COMMENT.sub(TEXT_MARK, unquoted)}\n"
