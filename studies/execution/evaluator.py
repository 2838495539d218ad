"""From points to trials: out of the log, in this process, or on workers."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from studies.errors import SearchError
from studies.execution import calls
from studies.execution.answer_store import AnswerStore, until_a_repeat
from studies.execution.budget import Budget, StopReason
from studies.execution.cube_evaluator import Request
from studies.execution.deadline import Overdue, cut_off_at
from studies.execution.worker_policy import WorkerPolicy
from studies.interface import SearchOver
from studies.log import OUTAGE_FAILURES, EvaluationLog, encode
from studies.parallel.pool import JOBS_AHEAD, MOST_DEATHS, Job, Pool, WorkerDied
from studies.problem import Floats, Outcome, Problem, Verdict
from studies.space import Space
from studies.trial import Trial, judge

POLL_SECONDS = 0.25
BACK_TO_BACK = 16
# The first answer is awaited past the time limit, so that even a tiny limit yields a design.
FIRST_ANSWER_SECONDS = 10.0  # a built-in solver may be compiling
FIRST_USER_ANSWER_SECONDS = 1.5

Call = tuple[Problem | None, Floats, bytes | None]  # the problem unless it is the main one, and known answers
Timed = tuple[Outcome, float]  # with the solver's own seconds, without the trip to it


class ReplayDiverged(SearchOver):
    """The optimizer asked for a new point while the log still held others."""


class Evaluator:
    """Every evaluation passes through here, to be counted and logged."""

    def __init__(self, budget: Budget, log: EvaluationLog, workers: WorkerPolicy) -> None:
        self.budget = budget
        self.log = log
        self.workers = workers
        self.answers = AnswerStore()
        self._crashed = False
        self._next_poll = 0.0
        self._may_hang = workers.problem.may_crash
        self._grace = FIRST_USER_ANSWER_SECONDS if self._may_hang else FIRST_ANSWER_SECONDS
        self.verify_by = budget.deadline if self._may_hang else math.inf  # on the wall clock
        self._last_solved: Request | None = None
        self._failures_in_a_row = 0  # of those made in this run

    def evaluate(self, requests: Sequence[Request]) -> list[Trial]:
        """A trial for each request. If the budget covers only some, they are made before SearchOver."""
        trials: list[Trial] = []
        while len(trials) < len(requests):
            room = self.budget.available()
            batch = requests[len(trials) : len(trials) + room]
            if self.workers.problem.expensive:
                batch = batch[: until_a_repeat([values for _, _, values in batch])]
            trials += self._answer(batch)
        return trials

    def _answer(self, requests: Sequence[Request]) -> list[Trial]:
        trials = [self._replay(request) for request in requests]
        missing = [index for index, trial in enumerate(trials) if trial is None]
        try:
            if missing and self.log.unplayed and not self.budget.polishing:
                raise ReplayDiverged
            while missing:  # again if the solver's calls turn out to share a file
                self._solve(requests, missing[: self._most_at_once(len(missing))], trials)
                self._stop_at_an_outage()
                missing = [index for index in missing if trials[index] is None]
            self.poll()
        finally:
            for (space, _, _), trial in zip(requests, trials, strict=True):
                if trial is not None:
                    self.budget.add(space.label, trial)
        return [trial for trial in trials if trial is not None]

    def _replay(self, request: Request) -> Trial | None:
        space, point, values = request
        outcome = self.log.replay(space.label, self.budget.polishing, values)
        if outcome is None:
            return None
        if outcome.failure is None:
            self._last_solved, self._grace = request, 0.0
        return self.judge_logged(space, point, outcome)

    def judge_logged(self, space: Space, point: Floats, outcome: Outcome) -> Trial:
        """Rank an outcome from the log."""
        if outcome.failure is None and len(outcome.goals) != len(space.goals):
            raise SearchError(str(self.log.path), "the log is of another study; run into a new folder")
        outcome = self.answers.checked(space.label, outcome)
        self.answers.add(space.values(point), outcome)
        return judge(point, outcome, space.goals)

    def _solve(self, requests: Sequence[Request], missing: list[int], trials: list[Trial | None]) -> None:
        """Fill in the missing trials, and log each as it returns."""

        def keep(index: int, outcome: Outcome, seconds: float) -> None:
            self.workers.record(seconds)
            space, point, values = requests[index]
            self._grace = 0.0
            if self.workers.may_have_collided():
                self.answers.add(values, Outcome(calls=outcome.calls))
                return
            trials[index] = trial = judge(point, self.answers.checked(space.label, outcome), space.goals)
            self.answers.add(values, trial.outcome)
            if not trial.failed:
                self._last_solved, self._failures_in_a_row = requests[index], 0
            elif not trial.outcome.impossible:
                self._failures_in_a_row += 1
            if self.log.path is not None:
                line = encode(space.label, self.budget.polishing, values, trial)
                self.log.append(self.budget.spent + index + 1, line)
                if space.problem.expensive or space.problem.may_crash:
                    self.log.flush()

        def job_for(index: int) -> Job:
            space, _, values = requests[index]
            call = self._call(space.problem, values)
            return Job(_evaluate, call, on_done=lambda job: keep(index, *_timed_outcome(job)))

        self.check_time()
        pool = self.workers.for_evaluations(len(missing))
        wanted = [requests[index] for index in missing]
        answers = self._here(wanted) if pool is None else self._as_one_job(pool, wanted)
        if answers is not None:
            for index, answer in zip(missing, answers, strict=True):
                keep(index, *answer)
        elif pool is not None:
            self._await(pool, [job_for(index) for index in missing])

    def _most_at_once(self, count: int) -> int:
        """Few enough evaluations to notice an outage soon, and enough to keep the workers busy."""
        if self.workers.untimed:
            return 1
        return max(OUTAGE_FAILURES, JOBS_AHEAD * self.workers.count) if self._may_hang else count

    def _stop_at_an_outage(self) -> None:
        """Many failures may only mark a bad part of the box. So a point that was solved is tried again."""
        if not self._may_hang or self._failures_in_a_row < OUTAGE_FAILURES or self._last_solved is None:
            return
        self._failures_in_a_row = 0
        space, point, values = self._last_solved
        call = (self._call(space.problem, values)[0], values, None)
        pool = self.workers.for_evaluations(1)
        if pool is None:
            with self._cut_off_at(self._evaluate_by):
                outcome = calls.evaluate(space.problem, values)
        else:
            job = Job(_evaluate, call)
            self._await(pool, [job])
            outcome, _ = _timed_outcome(job)
        self.answers.add(values, Outcome(calls=outcome.calls))
        if judge(point, outcome, space.goals).failed:
            self.budget.stopped = StopReason.OUTAGE
            raise SearchOver

    def _here(self, requests: Sequence[Request]) -> Iterator[Timed]:
        """Quick solves run back to back, which keeps the solver's code in the processor's cache."""
        size = BACK_TO_BACK if self.workers.quick and not self._may_hang else 1
        for start in range(0, len(requests), size):
            self.check_time()
            solved: list[Timed] = []
            try:
                with self._cut_off_at(self._evaluate_by if self._may_hang else math.inf):
                    for space, _, values in requests[start : start + size]:
                        solved.append(_evaluate(space.problem, (None, values, self.answers.at(values))))
            finally:  # Ctrl-C must not cost the solves before it
                yield from solved

    def _as_one_job(self, pool: Pool, requests: Sequence[Request]) -> list[Timed] | None:
        """Quick evaluations share a trip to a lone worker, until a crash means they must be told apart."""
        if pool.size > 1 or self._crashed or not self.workers.quick:
            return None
        arguments = [self._call(space.problem, values) for space, _, values in requests]
        job = Job(_evaluate_all, arguments, deaths=MOST_DEATHS - 1)
        self._await(pool, [job])
        self._crashed = isinstance(job.error, WorkerDied)
        return None if self._crashed else job.result()

    def _await(self, pool: Pool, jobs: list[Job], deadline: float | None = None) -> None:
        try:
            for job in jobs:
                pool.submit(job)
            for job in jobs:
                while not job.done:
                    pool.advance()
                    self.check_time(deadline)
        finally:
            pool.cancel(jobs)

    def add_remote(self, label: str, line: bytes, trial: Trial | None) -> None:
        """Count and log an evaluation that a worker made. Raises SearchOver if the budget has no room."""
        self.budget.available()
        self.budget.add(label, trial)
        self.log.append(self.budget.spent, line)

    def verify(self, problem: Problem, points: Sequence[Floats]) -> list[Verdict]:
        """The verdicts on some values of the variables. They are neither counted nor logged.

        Raises SearchOver if they are not there by ``verify_by``.
        """
        self.log.flush()
        pool = self.workers.for_verdicts(len(points))
        if pool is None:
            with self._cut_off_at(self.verify_by):
                verdicts = [calls.verify(problem, values, self.answers.at(values)) for values in points]
        else:
            jobs = [Job(_verify, self._call(problem, values)) for values in points]
            self._await(pool, jobs, self.verify_by)
            verdicts = [Verdict(death) if (death := _death(job)) else job.result() for job in jobs]
        for values, verdict in zip(points, verdicts, strict=True):
            self.answers.add(values, verdict.outcome)
        return verdicts

    def _call(self, problem: Problem, values: Floats) -> Call:
        """The argument of a job. Workers have the main problem already."""
        return None if problem is self.workers.problem else problem, values, self.answers.at(values)

    def poll(self) -> None:
        """A few times a second: write the log out, tend the workers and report progress."""
        now = time.monotonic()
        if now >= self._next_poll:
            self._next_poll = now + POLL_SECONDS
            self.log.flush()
            self.workers.keep_busy()
            self.budget.report_progress()

    def check_time(self, deadline: float | None = None) -> None:
        """Raise SearchOver if a deadline has passed, by default that of evaluations."""
        if time.time() >= (self._evaluate_by if deadline is None else deadline):
            raise self.budget.stop(StopReason.TIME)
        self.poll()

    @property
    def _evaluate_by(self) -> float:
        return self.budget.deadline + self._grace

    @contextmanager
    def _cut_off_at(self, deadline: float) -> Iterator[None]:
        try:
            with cut_off_at(deadline):
                yield
        except Overdue:
            raise self.budget.stop(StopReason.TIME) from None


def _death(job: Job) -> Outcome | None:
    if not isinstance(job.error, WorkerDied):
        return None
    return Outcome(failure=f"The solver crashed: {job.error}", calls=MOST_DEATHS)


def _timed_outcome(job: Job) -> Timed:
    death = _death(job)
    return job.result() if death is None else (death, 0.0)


def _evaluate(main: Problem, call: Call) -> Timed:
    problem, values, answers = call
    start = time.perf_counter()
    return calls.evaluate(problem or main, values, answers), time.perf_counter() - start


def _evaluate_all(main: Problem, arguments: list[Call]) -> list[Timed]:
    return [_evaluate(main, call) for call in arguments]


def _verify(main: Problem, call: Call) -> Verdict:
    problem, values, answers = call
    return calls.verify(problem or main, values, answers)
