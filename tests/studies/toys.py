"""Small problems for the engine's tests."""

import numpy as np

from studies.problem import GoalSpec, Outcome, Problem, Variable


def box(count, low=-1.0, high=2.0):
    return tuple(Variable(f"x{index}", low, high) for index in range(count))


def loss(value):
    return Outcome(goals=(np.array([value], dtype=float),))


def traits(users=True):
    """What a problem says of a user's solver, or of a built-in one."""
    return {"expensive": users, "noisy": users, "may_crash": users}


def minimise(function, variables, users=False, **more):
    return Problem(variables, lambda x: loss(function(x)), goals=(GoalSpec("loss"),), **traits(users), **more)


def bowl(x):
    return np.sum((x - 0.3) ** 2)


def ripples(x):
    return np.sum(x**2 - np.cos(9 * x))


def miss(residuals, tolerance=1e-3):
    return Outcome(targets=(np.array([residuals], dtype=float) / tolerance,))


class Recorded:
    """A function that remembers its arguments."""

    def __init__(self, function):
        self.function = function
        self.calls = []

    def __call__(self, x):
        self.calls.append(x.copy())
        return self.function(x)


def summary(result):
    """All of a result that a seed fixes."""
    points = [design.point.tolist() for design in result.designs]
    return result.status, result.stopped, result.evaluations, result.failures, points
