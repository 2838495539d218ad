"""A search for tests to kill. Arguments: the log; users, built-in or spawned; workers; seconds to sleep."""

import multiprocessing
import sys
import time
from pathlib import Path

from studies.problem import Verdict
from studies.search import search
from studies.settings import Settings
from tests.studies.toys import box, loss, minimise, ripples, summary

BUDGET = 3000


def run(log, users, workers, pause=0.0):
    def slow(x):
        time.sleep(pause)
        return ripples(x)

    problem = minimise(slow, box(2), users=users, verify=lambda x: Verdict(loss(ripples(x))))
    return search(problem, Settings("differential-evolution", BUDGET, workers=workers), log)


if __name__ == "__main__":
    log, kind, workers, pause = sys.argv[1:]
    if kind == "spawned":
        multiprocessing.set_start_method("spawn")
    print(summary(run(Path(log), kind == "users", int(workers), float(pause))))
