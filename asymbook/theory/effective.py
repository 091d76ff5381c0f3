"""The effective agent: one random process that stands for an infinite market."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._support import checks, interrupts
from .._support.audience import progress_bar
from .._support.checks import Floats, Seed
from .._support.compilation import with_fallback
from .._support.result import Result
from .._support.shift import shift_to_mean
from .._support.threads import one_blas_thread
from .sampling import Basis, Probe, Singles, bets, combine, next_row, refined

SAMPLE_PATHS = 20
# The sampling error of a sum over times grows as the root of steps / paths.
PATHS_PER_STEP = 5
FEWEST_PATHS = 100
# An average that rests on fewer paths than this says nothing about an infinite market.
FEWEST_CARRIERS = 4


def effective_step(u: Floats, F: Singles, impact: float) -> None:
    """One tick of every path, in place. Chapter 6, (6.9), with `impact` = Γηα:

    u_σ ← u_σ + σF/2 − (Γηα/2) z_σ − φ̂/2,    F = √α ξ − αΓ Σ_s M(t, s) y(s).

    The last term is left to `shift_to_mean`, since φ̂ is whatever then makes ⟨x⟩ = R̄.
    """
    sigma = np.array([[1.0], [-1.0]])
    z = np.maximum(u, 0)
    u += (sigma * F - impact * z) / 2


@partial(with_fallback, plain=effective_step)
def _compiled_step(u: Floats, F: Singles, impact: float) -> None:
    for row, sigma in enumerate((1, -1)):
        for i in range(len(F)):
            u[row, i] += (sigma * F[i] - impact * u[row, i] * (u[row, i] > 0)) / 2


@dataclass(frozen=True, repr=False, eq=False)
class EffectiveAgent(Result):
    """The solution of the effective process of chapter 6. Index 0 is the start.

    Attributes
    ----------
    Q
        Shape (steps + 1, steps + 1). The correlation ⟨y(t) y(s)⟩.
    G
        The same shape, and zero unless t > s. The response ∂⟨y(t)⟩/∂θ(s) to a
        perturbation h_σ(s) = σ θ(s) / 2. The sum of a late row tends to χ.
    d
        The same shape. The correlation of pricing errors,
        (1 + ΓG)⁻¹ (λ² + Q) (1 + ΓGᵀ)⁻¹. Between late, distant times it tends to H/α.
    varphi
        Shape (steps,). The constraint field φ̂(t): the step from t to t + 1 lowers
        every propensity by ``varphi[t] / 2``. It tends to the steady state's φ.
    propensities
        Shape (steps + 1, 2, 20): twenty of the paths, row 0 for signal +1.
        ``propensities[0]`` is σ u0 plus the shift that makes ⟨x(0)⟩ = R̄, which is not
        part of ``varphi``.
    y
        Shape (paths,). The final y of every path.

    Examples
    --------
    >>> solution = ab.effective_agent(2.0, gamma=0.5, steps=10, paths=1_000, rng=0)
    >>> solution.Q.shape, solution.varphi.shape, solution.y.shape
    ((11, 11), (10,), (1000,))
    """

    Q: Floats
    G: Floats
    d: Floats
    varphi: Floats
    propensities: Floats
    y: Floats


@interrupts.held()
@one_blas_thread()
def effective_agent(
    alpha: float,
    *,
    lam: float = 1.0,
    rbar: float = 1.0,
    eta: float = 0.0,
    gamma: float = 1.0,
    u0: float = 0.0,
    steps: int = 100,
    paths: int = 20_000,
    rng: Seed = None,
) -> EffectiveAgent:
    """Solve the effective process, transients included, by sampling its paths.

    With z_σ = [u_σ]₊, x = (z₊ + z₋)/2 and y = (z₊ − z₋)/2, the process is (6.9) in
    chapter 6::

        u_σ(t+1) = u_σ(t) − φ̂(t)/2 − (Γηα/2) z_σ(t)
                   + (σ/2) [√α ξ(t) − αΓ Σ_s (1 + ΓG)⁻¹(t, s) y(s)].

    The noise ξ is Gaussian with covariance Γ² d, φ̂ keeps ⟨x⟩ = R̄, and Q and G are the
    correlation and the response of y itself. Each step needs only the past, so one
    pass through time is self-consistent. `run_constrained` is the market that it
    describes.

    Parameters
    ----------
    alpha
        Ω/N, the number of states per agent.
    lam, rbar
        λ and R̄, the spread and the mean of the returns.
    eta
        η ≥ 0, how far agents allow for their own impact on the price.
    gamma
        The learning rate Γ. Large steps overshoot, and the process then never settles:
        it oscillates at α = 4, Γ = 1. Larger ones make Q diverge, which is an error.
    u0
        The bias in u_σ(0) = σ u0.
    steps
        How many steps to take. Time grows as paths × steps².
    paths
        How many paths to average over: at least 100, and 5 for each step. Errors
        shrink as 1/√paths.
    rng
        A seed or a NumPy generator.

    Notes
    -----
    Single entries of G scatter by 0.2 to 0.6 over √paths, more where the process is
    chaotic. Its row sums, Q and d are much sharper than that would suggest. Values of d
    below about 0.1 Q/paths are not resolved.

    Examples
    --------
    At α = 2 and λ = R̄ = 1 the steady state has χ = 1/Γ and H/α = 1/2.

    >>> solution = ab.effective_agent(2.0, gamma=0.5, steps=100, rng=0)
    >>> print(f"{solution.G[-1].sum():.0f} {solution.d[-1, -1]:.1f}")
    2 0.5
    """
    alpha, gamma = checks.positive("alpha", alpha), checks.positive("gamma", gamma)
    lam, rbar = checks.positive("lam", lam), checks.positive("rbar", rbar)
    eta, u0 = checks.non_negative("eta", eta), checks.real("u0", u0)
    steps, paths = checks.count("steps", steps), checks.count("paths", paths)
    # Three single-precision histories, the working vectors, and the square matrices.
    checks.fits_in_memory(
        f"An effective agent with steps={steps} and paths={paths}",
        (12.0 * steps + 200) * paths + 56.0 * steps * steps,
    )
    needed = max(FEWEST_PATHS, PATHS_PER_STEP * steps)
    if paths < needed:
        raise ValueError(
            f"paths must be at least {needed} for steps={steps}, got {paths}: with "
            "fewer, sampling error swamps the response. Use more paths or fewer steps."
        )
    random = checks.generator(rng)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _solve(alpha, lam, rbar, eta, gamma, u0, steps, paths, random)
    except (FloatingPointError, OverflowError):
        raise ValueError(
            f"The effective process overflowed with alpha={alpha:g}, lam={lam:g}, "
            f"rbar={rbar:g}, eta={eta:g}, gamma={gamma:g} and u0={u0:g}. Use values "
            "nearer to 1, or a smaller gamma."
        ) from None


def _solve(
    alpha: float,
    lam: float,
    rbar: float,
    eta: float,
    gamma: float,
    u0: float,
    steps: int,
    paths: int,
    random: np.random.Generator,
) -> EffectiveAgent:
    """One pass through time.

    Write y(t) = Σ_k L(t, k) e_k, with e_1, e_2, … orthonormal over the paths, and put
    L(t, 0) = λ and e_0 = 0. Then λ² + Q = L Lᵀ, even when Q is singular. With
    M = (1 + ΓG)⁻¹, B = M L and independent standard Gaussians w_k, (6.7) is d = B Bᵀ,
    the noise is ξ = Γ B w, and the memory term is αΓ B e. Paths that settle bring few
    new e_k, so both sums stay short. L, B, e and w are not the book's symbols.
    """
    L, B = np.zeros((2, steps + 1, steps + 2))
    gram = np.zeros((steps + 2, steps + 2))  # BᵀB, over the rows known so far
    G = np.zeros((steps + 1, steps + 1))
    shifts = np.empty(steps + 1)
    propensities = np.empty((steps + 1, 2, SAMPLE_PATHS))
    e, w = Basis(steps + 1, paths), Basis(steps + 2, paths)
    probe = Probe(steps, paths, random)
    u = np.outer([u0, -u0], np.ones(paths))
    alike = np.ones(paths)
    strength, impact = math.sqrt(alpha) * gamma, gamma * eta * alpha

    with progress_bar(steps, "step") as bar:
        for t in range(steps + 1):
            shifts[t] = shift_to_mean(u, rbar, alike)
            propensities[t] = u[:, :SAMPLE_PATHS]
            y = bets(u, u)  # the tilts
            _check_spread(y, t)

            G[t, :t], variance = probe.measure(t, u)
            if variance > 0:
                G[t, :t] = refined(G[t, :t], variance, y / strength, w.rows, B, gram)

            coordinates = e.absorb(y)
            k = 1 + len(coordinates)
            L[t, 0], L[t, 1:k] = lam, coordinates
            gamma_G = gamma * G[t, :t]
            row = next_row(B, gram, L[t, :k], gamma_G)
            if t == steps:
                break

            while len(w.rows) < k:
                # Exact means and covariances remove most of the sampling error.
                draw = random.standard_normal(paths, np.float32)
                w.absorb(draw - draw.sum() / paths)
            F = combine(strength * row, w.rows)  # the noise √α ξ
            F -= combine(alpha * gamma * row[1:], e.rows)  # the memory term αΓ M y
            probe.step(t, u, gamma_G, alpha * gamma, impact)
            _compiled_step(u, F, impact)
            bar.update()
            interrupts.deliver()

    return EffectiveAgent(
        Q=L[:, 1:k] @ L[:, 1:k].T,
        G=G,
        d=B[:, :k] @ B[:, :k].T,
        varphi=-2 * shifts[1:],
        propensities=propensities,
        y=y.astype(np.float64),
    )


def _check_spread(y: Singles, t: int) -> None:
    squares = y * y
    if FEWEST_CARRIERS * squares[squares.argmax()] > y @ y:
        raise ValueError(
            f"At step {t} a handful of the {len(y)} paths make nearly all investments, "
            "so their averages mean nothing. Either the steps overshoot and Q grows "
            "without limit (use a smaller gamma), or few agents trade (use more paths)."
        )
