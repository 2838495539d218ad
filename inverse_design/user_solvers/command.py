"""A user's program as a solver: keys go in as JSON on standard input, and metrics come out as JSON."""

import hashlib
import json
import os
import re
import selectors
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from forward.errors import InputError
from inverse_design.reading.limits import MEGABYTE
from inverse_design.reading.text import quoted
from inverse_design.user_solvers.answers import as_metrics
from inverse_design.user_solvers.children import InChild
from inverse_design.user_solvers.faults import MOST_MESSAGE_CHARACTERS, SolverFault, describe_exit

KEY = "command"
MOST_BYTES_CARRIED = 5 * MEGABYTE  # a larger file must be installed on a cluster's workers

# Other files among the words may be the program's output, which changes from call to call.
SCRIPT_SUFFIXES = frozenset({".py", ".sh", ".bash", ".m", ".jl", ".r", ".js", ".pl", ".rb", ".lua", ".jar"})
_OBJECT_START = re.compile(r'^[ \t]*\{(?=\s*["}])', re.MULTILINE)

MOST_BYTES_KEPT = 10 * MEGABYTE  # of the end of each stream
BLOCK_BYTES = 1 << 20  # no less than a pipe holds
POLL_SECONDS = 0.05


class CommandSolver:
    """Runs a list of words in a folder, without a shell, once for each call. The timeout is in seconds."""

    def __init__(self, words: Sequence[str], folder: Path, timeout: float | None = None) -> None:
        if isinstance(words, str) or not words or not all(_is_word(word) for word in words):
            raise InputError(KEY, 'must be a list of words in quotes, such as ["python", "solver.py"]')
        self._command = _Command(tuple(words), folder.absolute())
        self._in_child = InChild(self._command, timeout)

    def __call__(self, keys: Mapping[str, Any]) -> dict[str, float]:
        """The metrics at these keys. Whatever goes wrong is a SolverFault."""
        return self._in_child(keys)

    def check(self) -> None:
        """Raise InputError if the program or its script is missing. Nothing is run."""
        words, folder = self._command.words, self._command.folder
        if _find_program(words[0], folder) is None:
            raise InputError(KEY, _why_not_found(words[0], folder))
        for word in words[1:2]:
            if _names_a_script(word) and not _is_file(folder / word):
                raise InputError(KEY, f"there is no file {quoted(word)} in {folder}; check its name")

    def fingerprint(self) -> str:
        """A hash of the words, and of the scripts and the user's own program among them."""
        digest = hashlib.sha256(repr(self._command.words).encode())
        for path in self._command.own_files():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()


class _Command:
    """The task that a child runs. It is pickled with its scripts, for a worker that lacks the folder."""

    def __init__(self, words: tuple[str, ...], folder: Path) -> None:
        self.words = words
        self.folder = folder

    def __getstate__(self) -> dict[str, Any]:
        return {"words": self.words, "folder": self.folder, "carried": self.carried}

    def own_files(self) -> list[Path]:
        program = self.folder / self.words[0]
        scripts = [self.folder / word for word in self.words[1:] if _names_a_script(word)]
        is_own = program.is_relative_to(self.folder) or _names_a_script(self.words[0])
        return [path for path in [program] * is_own + scripts if _is_file(path)]

    @cached_property
    def carried(self) -> dict[Path, bytes]:
        paths = [Path(os.path.normpath(path)) for path in self.own_files()]
        folder = Path(os.path.normpath(self.folder))
        return {
            path.relative_to(folder): path.read_bytes()
            for path in paths
            if path.is_relative_to(folder) and path.stat().st_size <= MOST_BYTES_CARRIED
        }

    def prepare(self) -> None:
        """A program is loaded anew by each call."""

    def __call__(self, keys: Mapping[str, Any]) -> dict[str, float]:
        request = json.dumps(dict(keys), default=_as_json) + "\n"
        with self._working_folder() as folder:
            program = _find_program(self.words[0], folder)
            if program is None:
                raise SolverFault(_why_not_found(self.words[0], folder))
            status, output, errors = _run_program([program, *self.words[1:]], folder, request)
        last_errors = errors.strip()[-MOST_MESSAGE_CHARACTERS:]
        if status != 0:
            raise SolverFault(": ".join(filter(None, [f"the command {describe_exit(status)}", last_errors])))
        answer = _last_object(output)
        if answer is None:
            printed = quoted(output.strip()) if output.strip() else "nothing"
            problem = f'the command printed {printed}; it must print a JSON object, such as {{"loss": 0.1}}'
            raise SolverFault(f"{problem} (standard error: {last_errors})" if last_errors else problem)
        return as_metrics(answer)

    @contextmanager
    def _working_folder(self) -> Iterator[Path]:
        if self.folder.is_dir() and all((self.folder / name).is_file() for name in self.carried):
            yield self.folder
            return
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in self.carried.items():
                path = scratch / name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(0o700)
            yield Path(scratch)


def _is_word(word: object) -> bool:
    return isinstance(word, str) and "\x00" not in word


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a word may be far too long for a file's name
        return False


def _names_a_script(word: str) -> bool:
    is_one_name = not word.startswith("-") and "\n" not in word
    return is_one_name and Path(word).suffix.lower() in SCRIPT_SUFFIXES


def _find_program(word: str, folder: Path) -> str | None:
    """A bare name is looked for on the PATH, and then in the folder."""
    on_path = None if os.sep in word else shutil.which(word)
    return on_path or shutil.which(folder / word)


def _why_not_found(word: str, folder: Path) -> str:
    if _is_file(folder / word):
        return f"{quoted(word)} is not executable; run chmod +x on it, or put its interpreter before it"
    fix = "give each word of the command on its own" if " " in word else "check its name"
    return f"there is no program {quoted(word)} on the PATH or in {folder}; {fix}"


def _as_json(value: Any) -> Any:
    if isinstance(value, complex):
        return [value.real, value.imag]
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    raise SolverFault(f"a key holds a {type(value).__name__}, which cannot be sent to a command as JSON")


def _last_object(output: str) -> Any:
    """The last JSON object that starts a line. Solvers chatter before and after their answer."""
    decoder = json.JSONDecoder()
    text = output.lstrip("\ufeff")
    answer, position = None, 0
    while (start := _OBJECT_START.search(text, position)) is not None:
        try:
            answer, position = decoder.raw_decode(text, start.end() - 1)
        except json.JSONDecodeError as error:
            # An earlier object is a report of progress, and must not pass for an answer that is cut short.
            answer, position = None, max(error.pos - 1, start.end())
    return answer


def _run_program(words: list[str], folder: Path, request: str) -> tuple[int, str, str]:
    """The exit status, and the ends of both output streams: memory is bounded however much is printed."""
    with tempfile.TemporaryFile() as standard_input:  # unlike a pipe, a file cannot block if it is never read
        standard_input.write(request.encode())
        standard_input.seek(0)
        try:
            process = subprocess.Popen(
                words, cwd=folder, stdin=standard_input, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
        except OSError as error:
            problem = f"{words[0]} cannot be started ({error.strerror}); a script needs a right #! line"
            raise SolverFault(problem) from None
    with process:
        output, errors = _read_until_exit(process)
    return process.returncode, output.decode(errors="replace"), errors.decode(errors="replace")


def _read_until_exit(process: subprocess.Popen[bytes]) -> tuple[bytearray, bytearray]:
    """It does not wait for the streams to close: a process left in the background may hold them open."""
    output, errors = bytearray(), bytearray()
    with selectors.DefaultSelector() as selector:
        for stream, kept in ((process.stdout, output), (process.stderr, errors)):
            assert stream is not None
            selector.register(stream, selectors.EVENT_READ, kept)
        has_exited = False
        while selector.get_map() and not has_exited:
            has_exited = process.poll() is not None
            for ready, _ in selector.select(0 if has_exited else POLL_SECONDS):
                block = os.read(ready.fd, BLOCK_BYTES)
                ready.data.extend(block)
                del ready.data[:-MOST_BYTES_KEPT]
                if not block:
                    selector.unregister(ready.fd)
    return output, errors
