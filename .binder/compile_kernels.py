"""Make every kind of call once, briefly, so that no reader waits for the compiler."""

import itertools
import warnings

import numpy as np

import asymbook as ab

warnings.simplefilter("ignore", ab.ShortRunWarning)
BRIEF = {"settle": 20, "measure": 20}

# The batch game has one kernel for many states and another for many agents.
for alpha, eta in itertools.product((2.0, 0.05), (0.0, 0.5)):
    market = ab.Market.draw(100, alpha, rng=0)
    for gamma in (0.1, np.linspace(0.05, 0.1, 100)):
        for record in (None, 10):
            ab.run_online(market, eta=eta, gamma=gamma, record=record, rng=0, **BRIEF)
            ab.run_batch(market, eta=eta, gamma=gamma, record=record, **BRIEF)
        ab.run_constrained(market, eta=eta, gamma=gamma, steps=3)
    for dynamics in ("online", "batch"):
        ab.sweep(
            alpha, eta=eta, gamma=0.1, dynamics=dynamics, samples=2, rng=0, **BRIEF
        )
    ab.run_batch(market, eta=eta, gamma=0.1)  # long enough to leap
    ab.equilibrium(market, eta=eta)
    ab.effective_agent(alpha, eta=eta, gamma=0.1, steps=20, paths=2000, rng=0)
