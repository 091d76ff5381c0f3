"""The learning rules of one finite market, in plain NumPy and the book's symbols.

The propensities u have shape (2, N), with row 0 for the signal σ = +1. Each of η and Γ
is one number, or one for each agent. The on-line and batch rules have tuned twins in
fast/, which the tests hold to them. An edit here takes effect only where the twins do
not run: set NUMBA_DISABLE_JIT=1 to try one.
"""

import numpy as np

from .._support.checks import Floats
from ..market import Market, signal_counts

SIGMA = np.array([[1.0], [-1.0]])


def online_round(
    market: Market, omega: int, u: Floats, eta: Floats, gamma: Floats
) -> tuple[Floats, float]:
    """The next propensities and the price, in a round with state ω. Chapter 1, (1.5):

    u_iσ ← u_iσ + Γ δ(σ, k_i^ω) [R^ω − p^ω − η z_iσ/N].
    """
    k, R, N = market.signals[omega], market.returns[omega], market.n_agents
    z = np.maximum(u, 0)  # the investments (1.4)
    delta = k == SIGMA  # 1 for the propensity that each agent uses
    p = np.vdot(delta, z) / N  # the price (1.1)
    return u + gamma * delta * (R - p - eta * z / N), p


def batch_step(
    market: Market, u: Floats, eta: Floats, gamma: Floats
) -> tuple[Floats, Floats]:
    """The next propensities, and the price in every state. Chapter 3, (3.1):

    u_iσ ← u_iσ + (Γ/Ω) Σ_ω δ(σ, k_i^ω) [R^ω − p^ω − η z_iσ/N].
    """
    k, R, N, Omega = market.signals, market.returns, market.n_agents, market.n_states
    z = np.maximum(u, 0)
    x, y = (z[0] + z[1]) / 2, (z[0] - z[1]) / 2  # (1.6)
    p = x.mean() + k @ y / N  # (1.7)
    n = signal_counts(market)  # Σ_ω δ
    errors = ((R - p).sum() + SIGMA * ((R - p) @ k)) / 2  # Σ_ω δ (R − p), as in (3.4)
    errors[n == 0] = 0  # an empty sum must leave no rounding error to invest
    return u + gamma / Omega * (errors - eta * n * z / N), p


def constrained_step(
    market: Market, error: Floats, u: Floats, eta: Floats, gamma: Floats
) -> Floats:
    """One tick of the constrained game, given `error` = R − p. Chapter 3, (3.6):

    u_iσ ← u_iσ + σ (Γ/2) Σ_ω k_i^ω (R^ω − p^ω) − (Γηα/2) z_iσ − φ̂/2.

    The last term is left to `shift_to_mean`, since φ̂ is whatever then makes x̄ = R̄.
    """
    k, alpha = market.signals, market.alpha
    z = np.maximum(u, 0)
    return u + gamma / 2 * (SIGMA * (error @ k) - eta * alpha * z)
