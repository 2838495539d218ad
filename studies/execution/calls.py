"""Calls of a problem's functions, in which an exception becomes a failed outcome."""

from studies.problem import Floats, Outcome, Problem, Verdict

LONGEST_MESSAGE = 2000


def evaluate(problem: Problem, values: Floats, answers: bytes | None = None) -> Outcome:
    try:
        return problem.evaluate(values.copy(), answers) if answers else problem.evaluate(values.copy())
    except (Exception, SystemExit) as error:
        return _failure(error)


def verify(problem: Problem, values: Floats, answers: bytes | None = None) -> Verdict:
    assert problem.verify is not None
    try:
        return problem.verify(values.copy(), answers) if answers else problem.verify(values.copy())
    except (Exception, SystemExit) as error:
        return Verdict(_failure(error))


def _failure(error: BaseException) -> Outcome:
    # Compiled code wraps Ctrl-C in a SystemError. Logged as a failure, it would spoil the replay.
    cause: BaseException | None = error
    while isinstance(cause, SystemError):
        cause = cause.__cause__
    if isinstance(cause, KeyboardInterrupt):
        raise cause
    message = f"{type(error).__name__}: {error}".removesuffix(": ")
    return Outcome(failure=message[:LONGEST_MESSAGE])
