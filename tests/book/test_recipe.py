"""The recipe's general equations, transcribed, beside a model that no chapter has."""

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import asymbook as ab

J_BAR, J, GAMMA = -0.6, 0.8, 0.7


def couplings(N, rng, J_bar=J_BAR, J=J, gamma=GAMMA):
    angle = np.arcsin(gamma) / 2
    zeta = rng.standard_normal((N, N))
    mixed = np.cos(angle) * zeta + np.sin(angle) * zeta.T
    matrix = J_bar / N + J * mixed / np.sqrt(N)
    np.fill_diagonal(matrix, 0)
    return matrix


def f(u, F):
    """Not linear in the force, as the recipe allows."""
    return 0.3 * u + 0.9 * np.tanh(F + 0.7)


def simulated(steps, seed, N=600):
    rng = np.random.default_rng(seed)
    matrix, u = couplings(N, rng), rng.uniform(0, 2, N)
    for _ in range(steps):
        u = f(u, matrix @ u)
    return u.mean(), np.mean(u**2)


def effective(steps, memory, paths=400_000):
    """With z = u. G is found by Gaussian integration by parts."""
    rng = np.random.default_rng(0)
    z, zeta = [rng.uniform(0, 2, paths)], rng.standard_normal((steps, paths))
    for t in range(steps):
        past = np.array(z)
        factor = np.linalg.cholesky(J**2 * past @ past.T / paths)
        G = np.linalg.solve(factor[:t, :t].T, zeta[:t] @ z[t] / paths)
        F = J_BAR * z[t].mean() + memory * G @ past[:t] + factor[t] @ zeta[: t + 1]
        z.append(f(z[t], F))
    return z[-1].mean(), np.mean(z[-1] ** 2)


def steady(memory):
    zeta, weights = np.polynomial.hermite_e.hermegauss(60)
    weights = weights / weights.sum()

    def mismatch(unknowns):
        z_bar, q, chi = unknowns
        fields = J_BAR * z_bar + J * np.sqrt(q) * zeta
        rests = [lambda u, h=h: f(u, h + memory * chi * u) - u for h in fields]
        z = np.array([brentq(rest, -2, 2) for rest in rests])
        averages = weights @ z, weights @ z**2, weights @ (zeta * z) / (J * np.sqrt(q))
        return averages - unknowns

    return fsolve(mismatch, [0.3, 0.8, 0.5])[:2]


@pytest.mark.parametrize(
    "steps, theory", [(4, lambda memory: effective(4, memory)), (150, steady)]
)
def test_the_effective_process_and_its_steady_state(steps, theory):
    runs = np.array([simulated(steps, seed) for seed in range(24)])
    found = ab.Estimate.of(runs.T)
    allowed = 4 * found.error + 1 / 600
    assert np.all(abs(found.mean - theory(GAMMA * J**2)) < allowed)
    for wrong in (0.0, J**2, GAMMA * J):
        assert np.any(abs(found.mean - theory(wrong)) > allowed)


def test_the_fourth_test_finds_the_outlier():
    """With γ = 0 and the rule u → tanh(F + 0.3), where the slope is (1 - z²)/r."""
    J_bar, spread, N = -4.0, 0.6, 500
    zeta, weights = np.polynomial.hermite_e.hermegauss(60)
    weights = weights / weights.sum()
    state = np.array([0.0, 0.1])
    for _ in range(2_000):
        z = np.tanh(0.3 + J_bar * state[0] + spread * np.sqrt(state[1]) * zeta)
        state += 0.1 * ([weights @ z, weights @ z**2] - state)
    forces = [np.full_like(zeta, J_bar), spread * zeta / (2 * np.sqrt(state[1]))]
    r_times_D = [[weights @ (a * (1 - z**2) * F) for F in forces] for a in (1, 2 * z)]
    found, rng = [], np.random.default_rng(2)
    for _ in range(8):
        matrix, u = couplings(N, rng, J_bar, spread, 0), np.zeros(N)
        for _ in range(400):
            u += 0.1 * (np.tanh(matrix @ u + 0.3) - u)
        found.append(np.linalg.eigvals((1 - u**2)[:, None] * matrix).real.min())
    outlier, predicted = ab.Estimate.of(found), np.linalg.eigvals(r_times_D).real.min()
    assert abs(outlier.mean - predicted) < 4 * outlier.error + abs(J_bar) / N < 0.2


def test_the_linear_example():
    """The static gain reaches 1 with the bulk's edge, and the mean is as stated."""
    N, rng = 800, np.random.default_rng(1)
    edge = np.linalg.eigvals(couplings(N, rng, J_bar=0, J=1 / (1 + GAMMA))).real.max()
    assert edge == pytest.approx(1, abs=4 * N ** (-2 / 3))
    spread, mean = 0.4, 0.3
    chi = brentq(lambda chi: chi * (1 - GAMMA * spread**2 * chi) - 1, 0, 1 + GAMMA)
    matrices = (couplings(N, rng, J_bar=mean, J=spread) for _ in range(12))
    rests = (np.linalg.solve(np.eye(N) - matrix, np.ones(N)) for matrix in matrices)
    found = ab.Estimate.of(z.mean() for z in rests)
    assert abs(found.mean - chi / (1 - mean * chi)) < 4 * found.error + 1 / N < 0.1
