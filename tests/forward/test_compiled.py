"""Compiled kernels."""

import subprocess
import sys

from forward import compiled
from forward.corrugated_mirror.matrices import fill

KERNEL = """
from forward.compiled import kernel
@kernel
def double(x):
    return 2 * x
print(double(21))
"""


def test_no_kernel_may_reorder_its_arithmetic():
    # Reordered, a fresh kernel and its cached copy differ in the last bit, which a replay notices.
    assert not fill.targetoptions.get("fastmath")
    assert fill.targetoptions.items() >= compiled._OPTIONS.items()


def test_a_kernel_runs_where_nothing_can_be_cached():
    # Code that has no file has no place for a cache, as in a read-only install with no home.
    assert subprocess.check_output([sys.executable, "-c", KERNEL], text=True).strip() == "42"
