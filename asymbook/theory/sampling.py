"""Averages over the paths of the effective agent: their noise and their response.

These loops do for a thousand steps what the solver of chapter 6 does for a few dozen.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct
from scipy.linalg.lapack import dposv

from .._support.checks import Floats
from .._support.compilation import inside_kernels, with_fallback

# Histories are bound by memory traffic, and sampling error dwarfs their rounding.
Singles = NDArray[np.float32]

ROUNDING = 1e-6

# A new part of y(t) waits to join the basis until its mean square has grown to this
# fraction of ⟨y²⟩ / paths, the variance of an average.
NEGLIGIBLE = 0.1
# No useful estimate of G(t, s) has a larger variance: one step alone gives G ≤ 1/2.
USELESS_VARIANCE = 0.01


@with_fallback
def bets(v: Floats, u: Floats) -> Singles:
    """Half the difference between the rows of v, each counted only where u > 0.

    For v = u this is the tilt y, and for a small change v = δu it is δy.
    """
    y = np.empty(u.shape[1], np.float32)
    for i in range(len(y)):
        y[i] = (v[0, i] * (u[0, i] > 0) - v[1, i] * (u[1, i] > 0)) / 2
    return y


@with_fallback
def advance(v: Floats, u: Floats, force: Singles, impact: float) -> None:
    """`effective_step` for a small change v = δu, under a change of the force."""
    for row, sigma in enumerate((1, -1)):
        for i in range(len(force)):
            v[row, i] += (sigma * force[i] - impact * v[row, i] * (u[row, i] > 0)) / 2


class Basis:
    """A growing set of variables, orthonormal under the average over paths."""

    def __init__(self, capacity: int, paths: int) -> None:
        self._store = np.empty((capacity, paths), np.float32)
        self.rows = self._store[:0]

    def absorb(self, values: Singles) -> Floats:
        """The coordinates of `values`, after adding what is new in it to the basis."""
        coordinates = _gram_schmidt(self._store, len(self.rows), values)
        self.rows = self._store[: len(coordinates)]
        return coordinates


@with_fallback
def _gram_schmidt(store: Singles, size: int, values: Singles) -> Floats:
    new, coordinates = store[size], np.zeros(size + 1)
    for i in range(len(new)):
        new[i] = values[i]
    whole = mean_product(values, values)
    for _ in range(2):  # the second sweep removes the rounding of the first
        for k in range(size):
            part = np.float32(mean_product(new, store[k]))
            coordinates[k] += part
            for i in range(len(new)):
                new[i] -= part * store[k, i]
        left = mean_product(new, new)
        if left <= NEGLIGIBLE * whole / len(new):
            return coordinates[:size]
        if 2 * left > whole:
            break
    coordinates[size] = math.sqrt(left)
    for i in range(len(new)):
        new[i] /= coordinates[size]
    return coordinates


@inside_kernels
def mean_product(a: Singles, b: Singles) -> float:
    """⟨a b⟩, summed in blocks so that rounding does not grow with the paths."""
    total = 0.0
    for start in range(0, len(a), 4096):
        left, right = a[start : start + 4096], b[start : start + 4096]
        block = np.float32(0)
        for i in range(len(left)):
            block += left[i] * right[i]
        total += float(block)
    return total / len(a)


@with_fallback
def combine(weights: Floats, rows: Singles) -> Singles:
    """Σ_k weights[k] rows[k]."""
    total = np.zeros(rows.shape[1], np.float32)
    for k in range(len(weights)):
        weight = np.float32(weights[k])
        for i in range(len(total)):
            total[i] += weight * rows[k, i]
    return total


class Probe:
    """The linear response of every path to a weak perturbation that never stops.

    At each time this is a different cosine wave across the paths. One cosine
    transform of the response δy(t) then separates the effects G(t, s) of all earlier
    times s, where a full response matrix would need a δy(t) for each s.
    """

    def __init__(self, steps: int, paths: int, random: np.random.Generator) -> None:
        self._waves = 1 + random.choice(paths - 1, steps, replace=False)
        angles = np.pi * np.arange(4 * paths) / (2 * paths)
        self._cosines = (math.sqrt(2) * np.cos(angles)).astype(np.float32)
        self._du = np.zeros((2, paths))
        self._forces = np.empty((steps, paths), np.float32)
        self._chaotic = False

    def measure(self, t: int, u: Floats) -> tuple[Floats, float]:
        """An estimate of G(t, s) for s < t, and the variance of each entry."""
        if not self._chaotic:
            self._dy = bets(self._du, u)
            response, variance = _separate(dct(self._dy, norm="ortho"), self._waves[:t])
            if variance < USELESS_VARIANCE:
                return response, variance
            # Under very large steps nearby paths part exponentially, for good.
            self._chaotic = True
        return np.zeros(t), USELESS_VARIANCE

    def step(
        self, t: int, u: Floats, memory: Floats, feedback: float, impact: float
    ) -> None:
        """The step of the effective process, linearised. `memory` is Γ G(t, s)."""
        if not self._chaotic:
            force = combine(-memory, self._forces) - feedback * self._dy
            self._forces[t] = force
            _add_wave(force, self._waves[t], self._cosines)
            advance(self._du, u, force, impact)


@with_fallback
def _add_wave(force: Singles, wave: int, cosines: Singles) -> None:
    """Add √2 cos(π wave (i + ½) / paths) on path i, from a table of one period."""
    phase = wave
    for i in range(len(force)):
        force[i] += cosines[phase]
        phase += 2 * wave
        if phase >= len(cosines):
            phase -= len(cosines)


@with_fallback
def _separate(spectrum: Singles, waves: NDArray[np.int64]) -> tuple[Floats, float]:
    paths, response = len(spectrum), np.empty(len(waves))
    for s, wave in enumerate(waves):
        response[s], spectrum[wave] = spectrum[wave] / math.sqrt(paths), 0
    # The waves that were never sent hold nothing but sampling error.
    return response, mean_product(spectrum, spectrum) / (paths - len(waves))


def refined(
    guess: Floats, variance: float, y: Singles, w: Singles, B: Floats, gram: Floats
) -> Floats:
    """Improve the probe's `guess` at the row G(t, ·), with the noise as a perturbation.

    The noise at time s is Σ_k B(s, k) w_k, so Gaussian integration by parts gives
    ⟨y(t) w_k⟩ = Σ_s G(t, s) B(s, k). That is far sharper than the probe along the slow
    directions, which set χ and drive the paths, and blind along the rest. Least squares
    weighs the two by their variances. `gram` is BᵀB.
    """
    matrix, misfit = _normal_equations(guess, variance, y, w, B, gram)
    solution = dposv(matrix.T, misfit, lower=True, overwrite_a=True)[1]
    return guess + B[: len(guess), : len(w)] @ solution


@with_fallback
def _normal_equations(
    guess: Floats, variance: float, y: Singles, w: Singles, B: Floats, gram: Floats
) -> tuple[Floats, Floats]:
    size, whole = len(w), mean_product(y, y)
    matrix, misfit = np.empty((size, size)), np.empty(size)
    # The error of ⟨y w_k⟩ comes from the part of y that the w_k do not explain.
    unexplained = whole - mean_product(y, np.ones_like(y)) ** 2
    for k in range(size):
        misfit[k] = mean_product(y, w[k])
        unexplained -= misfit[k] ** 2
    for s in range(len(guess)):
        for k in range(size):
            misfit[k] -= guess[s] * B[s, k]
    ratio = max(unexplained, ROUNDING * whole) / len(y) / variance
    for k in range(size):
        for j in range(size):
            matrix[k, j] = gram[k, j]
        matrix[k, k] += ratio + 1e-12 * gram[0, 0]  # rounding must not make it singular
    return matrix, misfit


@with_fallback
def next_row(B: Floats, gram: Floats, source: Floats, gamma_G: Floats) -> Floats:
    """Solve B + ΓG B = L for one more row of B, and add that row to gram = BᵀB."""
    row = B[len(gamma_G), : len(source)]
    for k in range(len(row)):
        row[k] = source[k]
    for s in range(len(gamma_G)):
        for k in range(len(row)):
            row[k] -= gamma_G[s] * B[s, k]
    for k in range(len(row)):
        for j in range(len(row)):
            gram[k, j] += row[k] * row[j]
    return row
