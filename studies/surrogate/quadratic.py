"""The quadratic of least curvature through the known points, for every entry of a response at once."""

import numpy as np

from studies.problem import Floats, Numbers

CUBIC_WEIGHTS = (0.3, 0.003, 30.0)  # the usual one first
JITTER = 1e-10
FLATNESS = 1e-4  # keeps the system solvable where the points lie in a plane
# A direction is stretched by the root of (its share of the squared slopes + floor) ** power.
STRETCH_FLOOR = 0.1
STRETCH_POWER = 0.75


class Quadratic:
    """m(s) = r₀ + c + J s + Σ_j w_j (u_j·s)², through steps s_j of length ℓ_j and direction u_j.

    Entries may be complex. With U_jk = (s_j)_k / ℓ_j² and
    K_ij = (u_i·u_j)² + γ δ_ij (Δ ℓ_j)² + ν (1 + δ_ij) / (ℓ_i ℓ_j)²,

        K w + U Jᵀ = (r_j − r₀) / ℓ_j²,    Uᵀ w − 1e-4 Δ² Jᵀ = 0,    c = ν Σ_j w_j / ℓ_j².

    This is Powell's model of least Frobenius norm (2004), with two terms added. That in γ stands for the
    cubic remainder, so that far points count less. ν is the noise's variance over the curvature's: with it
    the model smooths its points, r₀ among them. Steps are in units of the radius Δ, and are then stretched.
    """

    def __init__(
        self, steps: Floats, changes: Numbers, stretch: Floats, radius: float, cubic: float, noise: float
    ) -> None:
        """``changes`` has a row r_j − r₀ for each step."""
        count, size = steps.shape
        self._stretch = stretch
        steps = steps @ stretch
        squares = np.sum(steps**2, axis=1)
        self._directions = steps / np.sqrt(squares)[:, None]

        kernel = (self._directions @ self._directions.T) ** 2
        kernel += np.diag(cubic * radius**2 * squares + JITTER)
        kernel += noise * (1 + np.eye(count)) / np.outer(squares, squares)
        linear = steps / squares[:, None]
        system = np.block([[kernel, linear], [linear.T, -FLATNESS * radius**2 * np.eye(size)]])

        inverse = np.linalg.inv(system)[:, :count]
        self._coefficients = _product(inverse / squares, changes)
        weights, self.slopes = self._coefficients[:count], self._coefficients[count:]
        self._constant = noise / squares @ weights
        # What the model would miss each point by if that were left out, by Rippa's formula (1999).
        with np.errstate(all="ignore"):
            self.errors = np.linalg.norm(weights, axis=1) * squares / np.abs(np.diag(inverse))

    def __call__(self, steps: Floats) -> Numbers:
        """m(s) − r₀ for each row of steps."""
        steps = steps @ self._stretch
        basis = np.hstack([(steps @ self._directions.T) ** 2, steps])
        return self._constant + _product(basis, self._coefficients)


def fit_quadratic(steps: Floats, changes: Numbers, radius: float, noise: float) -> Quadratic:
    """Of several quadratics, that which best predicts the first, nearest, points from the others.

    They differ in γ, and in whether the steep directions are stretched: a response often bends most along
    the directions in which it changes most.
    """
    count, size = steps.shape
    unstretched = np.eye(size)
    first = Quadratic(steps, changes, unstretched, radius, CUBIC_WEIGHTS[0], noise)
    stretched = _stretch(first.slopes)
    if count <= size + 2:  # too few to leave one out
        return Quadratic(steps, changes, stretched, radius, CUBIC_WEIGHTS[0], noise)
    models = (
        Quadratic(steps, changes, stretch, radius, cubic, noise)
        for cubic in CUBIC_WEIGHTS
        for stretch in (stretched, unstretched)
    )
    return min(models, key=lambda model: np.log(model.errors[: 2 * size] + np.finfo(float).tiny).sum())


def _stretch(slopes: Numbers) -> Floats:
    """The map of steps that lengthens the steep directions, and keeps lengths on average."""
    if not slopes.any():
        return np.eye(len(slopes))
    scaled = slopes / np.abs(slopes).max()
    steepness, directions = np.linalg.eigh((scaled @ scaled.conj().T).real)
    weights = (steepness / steepness.mean() + STRETCH_FLOOR) ** STRETCH_POWER
    return directions * np.sqrt(weights / weights.mean())


def _product(real: Floats, numbers: Numbers) -> Numbers:
    """The matrix product, on pairs of reals: NumPy would first make the real factor complex."""
    return (real @ numbers.view(float)).view(numbers.dtype)
