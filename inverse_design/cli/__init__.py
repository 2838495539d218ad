"""The command line.

``app`` declares the commands. ``display`` and ``run_display`` print their results, as ``tables`` or JSON, to
``streams``. ``exit_codes`` are the statuses with which they end.
"""

import gc
import logging
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

from inverse_design.cli.exit_codes import BAD_INPUT, INTERRUPTED
from inverse_design.cli.streams import finish_output, guard_streams, reserve_output
from inverse_design.shadowing import refuse_shadowing

# Between searches for cyclic garbage. At Python's own setting they take a sixth of the start-up.
ALLOCATIONS = 10_000


def main() -> None:
    """Run the command on the command line, and exit with its status."""
    try:
        refuse_shadowing()
    except ImportError as error:
        _fail(error)
    _prepare_process()
    from forward.errors import InputError
    from inverse_design.cli.app import app

    try:
        app(prog_name="inverse-design")
    except InputError as error:
        _fail(error)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        _skip_last_collection()
        if lost := finish_output():
            _fail(f"standard output cannot be written ({lost.strerror}); make room, or send it elsewhere")


def _prepare_process() -> None:
    # The matrices are small, so further BLAS threads only cost time. This must precede NumPy's import.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(ALLOCATIONS)
    guard_streams()
    if "--json" in sys.argv:
        reserve_output()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    logger = logging.getLogger("inverse_design")
    logger.addHandler(logging.StreamHandler(sys.stderr))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    warnings.formatwarning = _plain_warning


def _skip_last_collection() -> None:
    """Taking the libraries apart at exit lasts half a second. Only a user's objects may need it, to close."""
    user_files = sys.modules.get("inverse_design.user_solvers.user_files")
    if user_files is None or not user_files.any_loaded():
        gc.freeze()


def _plain_warning(message: Any, *_: Any, **__: Any) -> str:
    return f"warning: {message}\n"


def _fail(error: Exception | str) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(BAD_INPUT)
