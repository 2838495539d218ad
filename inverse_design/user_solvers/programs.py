"""Run a program to its end, in bounded memory however much it prints."""

import os
import selectors
import subprocess
import tempfile
from pathlib import Path

from inverse_design.reading.limits import MEGABYTE
from inverse_design.user_solvers.faults import SolverFault

MOST_BYTES_KEPT = 10 * MEGABYTE  # of the end of each stream
BLOCK_BYTES = 1 << 20  # no less than a pipe holds
POLL_SECONDS = 0.05


def run_program(words: list[str], folder: Path, request: str) -> tuple[int, str, str]:
    """The exit status, and the ends of standard output and standard error."""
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
