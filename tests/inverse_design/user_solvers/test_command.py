import pickle
import shutil

import numpy as np
import pytest

from forward.errors import InputError
from inverse_design.user_solvers import CommandSolver, SolverFault


def script(folder, text, name="solver.sh"):
    (folder / name).write_text(f"#!/bin/sh\n{text}\n")
    (folder / name).chmod(0o755)


def test_keys_go_in_and_metrics_come_out(tmp_path):
    keys = {"a": 0.1 + 0.2, "b": np.arange(2), "c": "text", "padding": " " * 200_000}
    assert CommandSolver(["cat"], tmp_path)(keys).along() == {"a": 0.1 + 0.2, "b[0]": 0, "b[1]": 1}


@pytest.mark.parametrize(
    "text",
    [
        """echo 'meshing {1}'; echo '{"a": 0}'; echo '{"a": 1}'; echo done""",
        r"""printf '\357\273\277{\r\n "a": 1, "b": [\r\n {"a": "x"}]\r\n}'""",
        """yes | head -c 12000000; yes | head -c 200000 >&2; echo '{"a": 1}'""",
        """sleep 600 & echo '{"a": 1}'""",
        r"""printf 'meshing 50%%\rmeshing 100%%\r{"a": 1}'""",
        r"""printf 'meshing\r\033[2K{"a": 1}'""",
    ],
    ids=["chatter", "several lines", "a flood", "a process left behind", "a progress bar", "a cleared one"],
)
def test_the_last_object_is_the_answer(tmp_path, text):
    script(tmp_path, text)
    assert CommandSolver(["./solver.sh"], tmp_path, 60)({}).metrics == {"a": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("""echo '{"a": 1}'; echo 'mesh failed' >&2; exit 3""", "exited with status 3: mesh failed"),
        ("kill -KILL $$", "killed by SIGKILL"),
        ("true", "printed nothing"),
        ("echo 0.5", "printed '0.5'.*JSON object"),
        ("""echo '{"a": 0}'; echo '{"a": 1'""", "JSON object"),
    ],
)
def test_a_failure_is_a_fault(tmp_path, text, message):
    script(tmp_path, text)
    with pytest.raises(SolverFault, match=message):
        CommandSolver(["sh", "solver.sh"], tmp_path)({})


def test_no_shell_reads_the_words(tmp_path):
    assert CommandSolver(["echo", '{"$HOME; *": 1}'], tmp_path)({}).metrics == {"$HOME; *": 1}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent-program"], "no program"),
        (["sh solver.sh"], "each word"),
        (["sh", "absent.sh"], r"no file 'absent\.sh'"),
        (["./plain"], "not executable"),
        ([], "list of words"),
        ("sh solver.sh", "list of words"),
        (["sleep", 1], "list of words"),
    ],
)
def test_check_finds_what_cannot_be_run(tmp_path, words, message):
    (tmp_path / "plain").touch()
    with pytest.raises(InputError, match=message):
        CommandSolver(words, tmp_path).check()


def test_a_script_travels_to_a_worker_without_the_folder(tmp_path):
    (folder := tmp_path / "study").mkdir()
    script(folder, "cat")
    pickled = pickle.dumps(CommandSolver(["./solver.sh"], folder))
    shutil.rmtree(folder)
    assert pickle.loads(pickled)({"a": 1}).metrics == {"a": 1}


def test_the_fingerprint_follows_the_script_and_not_its_output(tmp_path):
    script(tmp_path, 'tee "$1"')
    solver = CommandSolver(["sh", "solver.sh", "log.txt"], tmp_path)
    before = solver.fingerprint()
    solver({})
    assert (tmp_path / "log.txt").exists()
    assert solver.fingerprint() == before
    script(tmp_path, "cat")
    assert solver.fingerprint() != before


def test_a_worker_with_an_old_script_runs_the_users_beside_its_own_data(tmp_path):
    (tmp_path / "data.json").write_text('{"new": 1}')
    script(tmp_path, "cat data.json")
    pickled = pickle.dumps(CommandSolver(["sh", "solver.sh"], tmp_path))
    script(tmp_path, """echo '{"old": 1}'""")
    assert pickle.loads(pickled)({}).metrics == {"new": 1}
