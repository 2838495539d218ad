"""Compiled kernels."""

import errno
import gc
import importlib
import subprocess
import sys

import pytest
from numba.core import caching, config, errors, types

from forward import compiled
from forward.corrugated_mirror.matrices import _fill as fill
from forward.strip_grating import layers

KERNEL = """
from forward.compiled import kernel
@kernel
def double(x):
    return 2 * x
print(double(21))
"""


def test_no_kernel_may_reorder_its_arithmetic():
    # Reordered, a fresh kernel and its cached copy differ in the last bit, which a replay notices.
    assert not compiled._OPTIONS.get("fastmath")
    assert not fill.targetoptions.get("fastmath")


def test_a_kernel_runs_where_nothing_can_be_cached():
    # Code that has no file has no place for a cache, as in a read-only install with no home.
    assert subprocess.check_output([sys.executable, "-c", KERNEL], text=True).strip() == "42"


@pytest.mark.parametrize("collecting", [True, False])
def test_a_failed_compilation_leaves_numba_and_the_garbage_collector_as_they_were(collecting):
    before = types.BaseFunction.get_call_type, config.OPT, config.LOOP_VECTORIZE
    mistyped = compiled.bare_kernel(lambda x: x[0])
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(errors.TypingError):
            mistyped(1.0)
        assert gc.isenabled() == collecting
        assert before == (types.BaseFunction.get_call_type, config.OPT, config.LOOP_VECTORIZE)
    finally:
        gc.enable()


CONSTANTS = """
import numpy as np
from forward.compiled import subkernel
BY_NAME = 1
BY_MODULE = 10
TABLE = np.array([100])
UNUSED = 7
@subkernel
def inner():
    return 1000
"""
USER = """
import kernel_constants
from kernel_constants import BY_NAME, TABLE, inner
from forward.compiled import kernel
@kernel
def total():
    return BY_NAME + kernel_constants.BY_MODULE + TABLE[0] + inner()
"""


@pytest.fixture
def fresh_total(tmp_path, monkeypatch):
    """Imports a kernel anew, as another process would, and gives its value and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernel_user.py").write_text(USER)

    def call(constants=CONSTANTS):
        (tmp_path / "kernel_constants.py").write_text(constants)
        importlib.invalidate_caches()
        total = importlib.import_module("kernel_user").total
        value = total()
        del sys.modules["kernel_user"], sys.modules["kernel_constants"]
        return value, not total.stats.cache_hits

    assert call() == (1111, True)
    return call


@pytest.mark.parametrize(
    ("old", "new", "total"),
    [("= 1\n", "= 2\n", 1112), ("= 10\n", "= 20\n", 1121), ("[100]", "[200]", 1211), ("1000", "2000", 2111)],
)
def test_a_kernel_is_compiled_again_when_anything_that_it_uses_changes(fresh_total, old, new, total):
    assert fresh_total(CONSTANTS.replace(old, new)) == (total, True)


def test_a_change_that_a_kernel_does_not_use_keeps_its_cache(fresh_total):
    assert fresh_total(CONSTANTS.replace("UNUSED = 7", "UNUSED = 8")) == (1111, False)


def test_an_imported_constant_reaches_the_callers_of_its_kernel_and_no_other_solver(monkeypatch):
    strips, mirror = compiled.fingerprint(layers.harmonic_kernels.py_func), compiled.fingerprint(fill.py_func)
    monkeypatch.setattr(layers, "GRAZING", 1e-12)
    assert compiled.fingerprint(layers.harmonic_kernels.py_func) != strips
    assert compiled.fingerprint(fill.py_func) == mirror


def cut_short(content):
    return content[:20]


def zeroed_inside(content):
    middle = len(content) // 2
    return content[:middle] + bytes(64) + content[middle + 64 :]


@pytest.mark.parametrize("damage", [cut_short, zeroed_inside])
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(fresh_total, tmp_path, files, damage):
    for path in tmp_path.rglob(files):
        path.write_bytes(damage(path.read_bytes()))
    assert fresh_total() == (1111, True)
    assert fresh_total() == (1111, False)


def test_a_full_disk_neither_stops_a_kernel_nor_revives_an_old_one(fresh_total, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", no_space)
    edited = CONSTANTS.replace("1000", "2000")
    assert fresh_total(edited) == (2111, True)
    assert fresh_total(edited) == (2111, True)
