"""What went wrong in a user's solver, in one line."""

import signal
import sysconfig
import traceback
from pathlib import Path

MOST_MESSAGE_CHARACTERS = 1000

_NOT_THE_USERS = (
    str(Path(__file__).parent),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<frozen",
)


class SolverFault(Exception):
    """One call of a user's solver failed. The search goes on."""

    def add(self, remark: str) -> None:
        """Lengthen the message."""
        self.args = (f"{self}; {remark}",)

    def add_output(self, printed: str) -> None:
        """Lengthen the message by the end of what a program printed, if it printed anything."""
        if printed:
            self.add(f"its output ends: {printed}")


class LikelyMistake(SolverFault):
    """The answer lacks what the study seems to misname. If no answer has it, the search soon stops."""


class Refusal(SolverFault):
    """The answer cannot serve the study. Unless an earlier one did, the study is refused."""

    @classmethod
    def of(cls, key: str, problem: str) -> "Refusal":
        return cls(f"{key}: {problem}")


def describe_exception(error: BaseException) -> str:
    """An exception's type and text, and the last line of the user's own code that it passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{type(error).__name__}: {error.msg} ({Path(error.filename).name}, line {error.lineno})"
    try:
        text = str(error)[:MOST_MESSAGE_CHARACTERS]
    except Exception:
        text = ""
    what = f"{type(error).__name__}: {text}" if text else type(error).__name__
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    users = [(file, line) for file, line in places if not file.startswith(_NOT_THE_USERS)]
    if not users:
        return what
    file, line = users[-1]
    return f"{what} ({Path(file).name}, line {line})"


def describe_exit(status: int) -> str:
    """How a process ended. A negative status is the signal that killed it."""
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"was killed by {signal.Signals(-status).name}"
    except ValueError:
        return f"was killed by signal {-status}"
