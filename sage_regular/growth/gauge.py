"""The norm whose unit ball is the absolutely convex hull of some points, in floating point.

The linear programs are tiny and many, and most end early, so a call of a general solver would dominate.
Nothing here is a proof. See the manual, "Growth of matrix products", section "Invariant polytopes"; the linear
program is that of Guglielmi and Protasov.
"""

from __future__ import annotations

import numpy as np

from .floats import Array

# The coefficient of each point that is used, by the point's index.
HullCoefficients = dict[int, complex]

# All constants here are rough choices, made for floats with 16 digits.

# Norms this close to 1 are left to exact arithmetic.
TOLERANCE = 1e-9
# A sum this far below 1 is small enough for the proof in balls.
_WELL_INSIDE = 1e-4
# A step must promise more than the first, and its pivot must exceed the second. Below the third, numbers are noise.
_LEAST_DESCENT, _LEAST_PIVOT, _NOISE = 1e-12, 1e-9, 1e-13


def _max_steps(size: int, parts: int) -> int:
    """Return when to stop: a few steps for each equation, and more for phases, which only converge."""
    return 20 + 15 * size * parts**2


def gauge(points: Array, target: Array, minimise: bool = False) -> tuple[float, HullCoefficients, int]:
    """Write the target as a combination of the points, the first of which are multiples of the unit vectors.

    Return the sum of the absolute coefficients, the coefficients, and the number of steps. Unless told
    to minimise the sum, stop once it is clear on which side of 1 the minimum lies.
    """
    # Often the target is a multiple of one point.
    overlaps = points.conj() @ target / np.einsum("ij,ij->i", points.conj(), points).real
    misses = np.abs(target - overlaps[:, None] * points).sum(axis=1)
    nearest = int(misses.argmin())
    if not minimise and misses[nearest] < _NOISE and abs(overlaps[nearest]) < 1 + TOLERANCE:
        return abs(overlaps[nearest]), {nearest: overlaps[nearest]}, 1
    return simplex(points, target, minimise, len(points))


def simplex(points: Array, target: Array, minimise: bool, symmetric: int) -> tuple[float, HullCoefficients, int]:
    """The revised simplex method; a column is a point times a sign, or a phase in the complex case.

    Only the first ``symmetric`` points may take any sign.
    """
    size, parts = len(target), 2 if np.iscomplexobj(points) else 1
    # A complex coordinate gives two real equations.
    flat = target.view(float)
    # The first basis consists of the multiples of the unit vectors, with the signs that make all weights positive.
    signs = np.where(flat < 0, -1.0, 1.0)
    chosen = [i // parts for i in range(size * parts)]
    phases = [sign * (1j if i % parts else 1) for i, sign in enumerate(signs)]
    inverse = np.diag(signs / points[0, 0].real)
    weights = inverse @ flat
    steps = 1
    while steps < _max_steps(size, parts):
        value = weights.sum()
        if value < 1 - _WELL_INSIDE and not minimise:
            break
        # All columns cost 1, so the dual solution is the sum of the rows of the inverse.
        scores = points @ inverse.sum(axis=0).view(points.dtype).conj()
        if symmetric < len(points):
            scores[symmetric:] = np.maximum(scores[symmetric:], 0)
        entering = int(np.abs(scores).argmax())
        score = abs(scores[entering])
        # The dual solution divided by the best score is feasible, so value/score is a lower bound.
        if score < 1 + _LEAST_DESCENT or (value > score * (1 + TOLERANCE) and not minimise):
            break
        phase = scores[entering].conjugate() / score
        direction = inverse @ (phase * points[entering]).view(float)
        ratios = np.where(direction > _LEAST_PIVOT, weights / np.maximum(direction, _LEAST_PIVOT), np.inf)
        leaving = int(ratios.argmin())
        if ratios[leaving] == np.inf:
            break
        # Exchange the two columns, and update the inverse of the basis.
        row = inverse[leaving] / direction[leaving]
        inverse -= direction[:, None] * row
        inverse[leaving] = row
        weights = np.maximum(inverse @ flat, 0)
        chosen[leaving], phases[leaving] = entering, phase
        steps += 1
    coefficients: HullCoefficients = {}
    for index, phase, weight in zip(chosen, phases, weights):
        if weight > _NOISE:
            coefficients[index] = coefficients.get(index, 0) + phase * weight
    return sum(map(abs, coefficients.values())), coefficients, steps
