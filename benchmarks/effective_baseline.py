"""The plain way to solve the effective process: a full response matrix per path.

One pass through time, at a cost of paths × steps³. Only the causal half of each matrix
is stored, in single precision as in the package, and every sum over the past is one
BLAS product.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

Floats = NDArray[np.float64]


def full_response(
    alpha: float,
    *,
    lam: float = 1.0,
    rbar: float = 1.0,
    eta: float = 0.0,
    gamma: float = 1.0,
    u0: float = 0.0,
    steps: int = 100,
    paths: int = 1000,
    rng: int | None = None,
) -> tuple[Floats, Floats]:
    """Q and G, each of shape (steps + 1, steps + 1)."""
    random = np.random.default_rng(rng)
    Q, G, kernel, factor = np.zeros((4, steps + 1, steps + 1))
    y = np.zeros((steps + 1, paths))
    # Whitened, so that the noise has exactly the covariance that it should.
    draws = random.standard_normal((paths, steps))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0].T * paths**0.5
    u = np.outer([u0, -u0], np.ones(paths))
    # du[σ, s] is ∂u_σ/∂θ(s) now, and dy[s][t - s - 1] is ∂y(t)/∂θ(s).
    du = np.zeros((2, steps, paths), np.float32)
    dy = [np.empty((steps - s, paths), np.float32) for s in range(steps)]
    impact = gamma * eta * alpha

    for t in range(steps + 1):
        while abs(gap := rbar - np.maximum(u, 0).mean()) > 1e-12 * rbar:
            u += gap / np.mean(u > 0) if (u > 0).any() else rbar - u.max()
        z, dz = np.maximum(u, 0), du[:, :t] * (u > 0)[:, None]
        y[t], dy_now = (z[0] - z[1]) / 2, (dz[0] - dz[1]) / 2
        Q[t, : t + 1] = Q[: t + 1, t] = y[: t + 1] @ y[t] / paths
        G[t, :t] = dy_now.mean(axis=1)
        if t == steps:
            break

        # The next rows of (1 + ΓG)⁻¹ and of a Cholesky factor of λ² + Q. A little is
        # added to the diagonal, since Q becomes singular as the paths settle.
        kernel[t, :t], kernel[t, t] = -gamma * G[t, :t] @ kernel[:t, :t], 1
        known = solve_triangular(
            factor[:t, :t], lam**2 + Q[t, :t], lower=True, check_finite=False
        )
        factor[t, :t] = known
        factor[t, t] = np.sqrt((lam**2 + Q[t, t]) * (1 + 1e-9) - known @ known)

        row = gamma * kernel[t, : t + 1]
        noise = row @ factor[: t + 1, : t + 1] @ white[: t + 1]
        force = alpha**0.5 * noise - alpha * row @ y[: t + 1]
        u += (np.stack([force, -force]) - impact * z) / 2

        weights = (-alpha / 2 * row).astype(np.float32)
        dF = np.full((t + 1, paths), 0.5, np.float32)  # row t is the perturbation
        for s in range(t):
            dy[s][t - s - 1] = dy_now[s]
            np.dot(weights[s + 1 :], dy[s][: t - s], out=dF[s])
        if impact:
            du[:, :t] -= impact / 2 * dz
        du[0, : t + 1] += dF
        du[1, : t + 1] -= dF
    return Q, G
