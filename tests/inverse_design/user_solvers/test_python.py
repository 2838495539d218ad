import ctypes
import math
import os
import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import cloudpickle
import numpy as np
import pytest

from forward.errors import InputError
from inverse_design.user_solvers import PythonSolver, SolverFault

SOLVER = """
from __future__ import annotations
import dataclasses, pickle
import objectives
from parts.scale import FACTOR

@dataclasses.dataclass
class Point:
    x: float

def solve(x):
    point = pickle.loads(pickle.dumps(Point(x)))
    return {"y": FACTOR * objectives.square(point.x)}
"""
here_and_in_a_child = pytest.mark.parametrize("timeout", [None, 60])


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "study"
    (folder / "parts").mkdir(parents=True)
    (folder / "solver.py").write_text(SOLVER)
    (folder / "objectives.py").write_text("def square(x):\n    return x * x\n")
    (folder / "parts" / "__init__.py").write_text("ONE = 1\n")
    (folder / "parts" / "scale.py").write_text("from . import ONE\nFACTOR = 2 * ONE\n")
    return folder


def test_numbers_are_kept_and_lists_are_indexed():
    answer = {
        "a": np.float32(0.5),
        "b": [1, np.int64(2)],
        "c": np.eye(2)[:1],
        "d": "text",
        "e": 1j,
        "f": None,
    }
    metrics = PythonSolver(lambda: answer)({}).along()
    assert metrics == {"a": 0.5, "b[0]": 1, "b[1]": 2, "c[0,0]": 1, "c[0,1]": 0, "e": 1j}
    assert {type(value) for value in metrics.values()} == {float, complex}
    assert math.isnan(PythonSolver(lambda: {"a": np.nan})({}).metrics["a"])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda: 1.0, "type float; return a mapping"),
        (lambda: None, "returned nothing"),
        (lambda: {"field": np.broadcast_to(0.0, 10**10)}, "'field' is past the limit"),
        (lambda: sys.exit(3), "SystemExit: 3"),
        (lambda x: {}, "TypeError.*'x'"),
    ],
)
def test_a_bad_answer_is_a_fault(function, message):
    with pytest.raises(SolverFault, match=message):
        PythonSolver(function)({})


@here_and_in_a_child
def test_a_file_and_its_neighbours_travel_and_leave_the_path_alone(folder, timeout):
    path_before = list(sys.path)
    pickled = cloudpickle.dumps(PythonSolver.from_file("solver.py:solve", folder, timeout))
    shutil.rmtree(folder)
    solver = pickle.loads(pickled)
    solver.check()
    assert solver({"x": 3}).metrics == {"y": 18}
    assert sys.path == path_before
    assert not hasattr(sys.modules.get("objectives"), "square")


@here_and_in_a_child
def test_an_exception_names_the_users_line_and_the_next_call_works(tmp_path, timeout):
    (tmp_path / "a.py").write_text("import json\ndef f(text):\n    return json.loads(text)\n")
    solver = PythonSolver.from_file("a.py:f", tmp_path, timeout)
    with pytest.raises(SolverFault, match=r"JSONDecodeError: Expecting.*\(a\.py, line 3\)"):
        solver({"text": "?"})
    assert solver({"text": '{"a": 1}'}).metrics == {"a": 1}


@here_and_in_a_child
@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "no such file"),
        ("def solver(): ...", "no function 'solve'; did you mean 'solver'"),
        ("\ndef solve(:", r"SyntaxError.*a\.py, line 2"),
        ("import absent_module", r"fails to import: ModuleNotFoundError.*a\.py, line 1"),
        ("raise SystemExit", "fails to import: SystemExit"),
    ],
)
def test_check_finds_what_cannot_be_loaded(tmp_path, source, message, timeout):
    if source:
        (tmp_path / "a.py").write_text(source)
    solver = PythonSolver.from_file("a.py:solve", tmp_path, timeout)
    with pytest.raises(InputError, match=message):
        solver.check()


def test_a_spec_needs_a_function(tmp_path):
    with pytest.raises(InputError, match="a file and a function"):
        PythonSolver.from_file("a.py", tmp_path)


def test_only_check_and_a_call_run_the_file(tmp_path):
    (tmp_path / "a.py").write_text("open(__file__ + '.ran', 'w').close()\nf = dict\n")
    solver = PythonSolver.from_file("a.py:f", tmp_path)
    pickle.loads(pickle.dumps(solver)).fingerprint()
    assert not (tmp_path / "a.py.ran").exists()
    solver.check()
    assert (tmp_path / "a.py.ran").exists()


def test_a_function_cannot_change_the_callers_keys():
    keys = {"a": [[1.0, 2.0]]}
    assert PythonSolver(lambda a: {"last": a[0].pop()})(keys).metrics == {"last": 2}
    assert keys == {"a": [[1.0, 2.0]]}


def test_ctrl_c_is_no_fault():
    def interrupted():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        PythonSolver(interrupted)({})


@here_and_in_a_child
def test_prints_go_to_standard_error(capfd, timeout):
    def chatty():
        print("python")
        ctypes.CDLL(None).puts(b"compiled")
        os.system("echo child")
        return {}

    PythonSolver(chatty, timeout)({})
    print("ours")
    printed = capfd.readouterr()
    assert printed.out == "ours\n"
    assert sorted(printed.err.split()) == ["child", "compiled", "python"]


def test_threads_restore_standard_output(capfd):
    barrier = threading.Barrier(4, timeout=60)
    solver = PythonSolver(lambda: {"place": barrier.wait(), "nothing": print("theirs")})
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(solver, [{}] * 8))
    print("ours")
    assert capfd.readouterr().out == "ours\n"


def test_a_files_fingerprint_follows_its_neighbours_and_not_its_place(folder, tmp_path):
    def fingerprint(folder):
        return PythonSolver.from_file("solver.py:solve", folder).fingerprint()

    copy = shutil.copytree(folder, tmp_path / "copy")
    assert fingerprint(copy) == fingerprint(folder)
    (copy / "parts" / "scale.py").write_text("FACTOR = 3\n")
    assert fingerprint(copy) != fingerprint(folder)


def test_a_functions_fingerprint_follows_its_code_and_constants_and_not_its_state():
    def make(factor):
        calls, count = [], 0

        def solve(x=1):
            nonlocal count
            count += 1
            calls.append(x)
            return {"y": factor * x}

        return solve

    used = PythonSolver(make(2))
    used({})
    assert used.fingerprint() == PythonSolver(make(2)).fingerprint()
    functions = [make(2), make(3), partial(make(2), x=2), lambda x: x + 1, lambda x: x - 1, lambda x: x + 2]
    assert len({PythonSolver(function).fingerprint() for function in functions}) == len(functions)


def test_a_functions_fingerprint_is_the_same_in_every_process():
    script = (
        "from inverse_design.user_solvers import PythonSolver\n"
        "print(PythonSolver(lambda x: {k: x in {'a', 'b', 'c', 'd'} for k in 'ab'}).fingerprint())"
    )
    environments = [os.environ | {"PYTHONHASHSEED": seed} for seed in "12"]
    assert (
        len({subprocess.check_output([sys.executable, "-c", script], env=env) for env in environments}) == 1
    )
