"""A user's program as a solver: keys go in as JSON on standard input, and metrics come out."""

import hashlib
import json
import os
import re
import selectors
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from forward.errors import InputError
from inverse_design.reading.limits import MEGABYTE
from inverse_design.reading.text import quoted
from inverse_design.user_solvers.answer_files import AnswerFile, one_call_at_a_time
from inverse_design.user_solvers.answers import Answer, as_answer
from inverse_design.user_solvers.children import InChild
from inverse_design.user_solvers.faults import MOST_MESSAGE_CHARACTERS, SolverFault, describe_exit
from inverse_design.user_solvers.scratch import InputFiles

KEY = "command"

# Other files among the words may be the program's output, which changes from call to call.
SCRIPT_SUFFIXES = frozenset({".py", ".sh", ".bash", ".m", ".jl", ".r", ".js", ".pl", ".rb", ".lua", ".jar"})
# A progress bar ends its line with a carriage return, and may clear it with a terminal's escape codes.
_OBJECT_START = re.compile(r'(?:^|(?<=\r))(?:[ \t\x08]|\x1b\[[0-9;?]*[A-Za-z])*+\{(?=\s*["}])', re.MULTILINE)

MOST_BYTES_KEPT = 10 * MEGABYTE  # of the end of each stream
MOST_CHARACTERS_SHOWN = 300  # of the end of each stream, beside a faulty answer file
BLOCK_BYTES = 1 << 20  # no less than a pipe holds
POLL_SECONDS = 0.05


class CommandSolver:
    """Runs a list of words in a folder, without a shell, once for each call.

    The timeout is in seconds. With ``answer``, the metrics are read from the file of that name.
    """

    def __init__(
        self, words: Sequence[str], folder: Path, timeout: float | None = None, answer: str | None = None
    ) -> None:
        if isinstance(words, str) or not words or not all(_is_word(word) for word in words):
            raise InputError(KEY, 'must be a list of words in quotes, such as ["python", "solver.py"]')
        self._words, self._folder, self._answer = tuple(words), folder.absolute(), answer
        scripts = InputFiles(self._folder, self.scripts())
        self._in_child = InChild(_Command(self._words, scripts, answer), timeout)

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None = None) -> Answer:
        """The answer at these keys, in the study's folder or a given one. Any failure is a SolverFault."""
        shares_its_answer = self._answer is not None and scratch is None
        with one_call_at_a_time(self._folder / str(self._answer)) if shares_its_answer else nullcontext():
            return self._in_child(keys, scratch)

    def check(self) -> None:
        """Raise InputError if the program or its script is missing. Nothing is run."""
        words, folder = self._words, self._folder
        if _find_program(words[0], folder) is None:
            raise InputError(KEY, _why_not_found(words[0], folder))
        for word in words[1:2]:
            if _names_a_script(word) and not _is_file(folder / word):
                raise InputError(KEY, f"there is no file {quoted(word)} in {folder}; check its name")

    def fingerprint(self) -> str:
        """A hash of the words, and of the scripts and the user's own program among them."""
        digest = hashlib.sha256(repr(self._words).encode())
        for path in self._own_files():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def scripts(self) -> list[Path]:
        """The scripts and the program that the words name within the study's folder."""
        folder = os.path.normpath(self._folder)
        return [path for path in self._own_files() if Path(os.path.normpath(path)).is_relative_to(folder)]

    def folders(self) -> list[Path]:
        """Where the program is likely to write."""
        return [self._folder, *(path.parent for path in self._own_files())]

    def _own_files(self) -> list[Path]:
        program = self._folder / self._words[0]
        scripts = [self._folder / word for word in self._words[1:] if _names_a_script(word)]
        is_own = program.is_relative_to(self._folder) or _names_a_script(self._words[0])
        return [path for path in [program] * is_own + scripts if _is_file(path)]


@dataclass(frozen=True)
class _Command:
    """The task that a child runs."""

    words: tuple[str, ...]
    scripts: InputFiles
    answer: str | None

    def prepare(self) -> None:
        """A program is loaded anew by each call."""

    def terminate(self) -> None:
        """The program has had the signal too. Its output is read to the end, so that it can clean up."""

    def __call__(self, keys: Mapping[str, Any], scratch: Path | None) -> Answer:
        request = json.dumps(dict(keys), default=_as_json) + "\n"
        with nullcontext(scratch) if scratch else self._study_folder() as folder:
            answer_file = AnswerFile(folder / self.answer) if self.answer else None
            status, output, errors = _run_program(self._words_in(folder), folder, request)
            if answer_file is not None:
                return _written_answer(answer_file, status, output, errors)
        return _printed_answer(status, output, errors)

    def _words_in(self, folder: Path) -> list[str]:
        """The words, with the program found, and with scripts that lie above the study's folder too."""
        home = self.scripts.folder
        program = _find_program(self.words[0], folder) or _find_program(self.words[0], home)
        if program is None:
            raise SolverFault(_why_not_found(self.words[0], home))

        def is_elsewhere(word: str) -> bool:
            return folder != home and word.startswith(os.pardir) and _is_file(home / word)

        return [program, *(str(home / word) if is_elsewhere(word) else word for word in self.words[1:])]

    @contextmanager
    def _study_folder(self) -> Iterator[Path]:
        """On a worker whose scripts are missing or old: the user's, among links to whatever else it has."""
        home = self.scripts.folder
        if self.scripts.are_in_place():
            yield home
            return
        with tempfile.TemporaryDirectory() as temporary:
            self.scripts.write(Path(temporary), {})
            _link_others(home, Path(temporary))
            yield Path(temporary)


def _link_others(source: Path, target: Path) -> None:
    with suppress(OSError):
        for path in source.iterdir():
            if not (target / path.name).exists():
                (target / path.name).symlink_to(path)
            elif path.is_dir():
                _link_others(path, target / path.name)


def _printed_answer(status: int, output: str, errors: str) -> Answer:
    last_errors = errors.strip()[-MOST_MESSAGE_CHARACTERS:]
    if status != 0:
        said = last_errors or output.strip()[-MOST_CHARACTERS_SHOWN:]
        raise SolverFault(": ".join(filter(None, [f"the command {describe_exit(status)}", said])))
    answer = _last_object(output)
    if answer is None:
        printed = quoted(output.strip()) if output.strip() else "nothing"
        problem = f'the command printed {printed}; it must print a JSON object, such as {{"loss": 0.1}}'
        raise SolverFault(f"{problem} (standard error: {last_errors})" if last_errors else problem)
    return as_answer(answer)


def _written_answer(file: AnswerFile, status: int, output: str, errors: str) -> Answer:
    ends = [" ".join(stream[-MOST_CHARACTERS_SHOWN:].split()) for stream in (output, errors)]
    printed = " | ".join(filter(None, ends))
    try:
        if status != 0:
            raise SolverFault(f"the command {describe_exit(status)}")
        return replace(file.read(), output=printed)
    except SolverFault as fault:
        fault.add_output(printed)
        raise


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
