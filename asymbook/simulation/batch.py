"""The batch game: every state at once, and what is measured on it."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import old_paths
from .._support.checks import Floats
from .._support.compilation import CompileError
from ..market import Market
from . import fast
from .game import SIGNALS_PER_CALL, Game
from .rules import batch_step

__getattr__ = old_paths.once_in(__name__)


class BatchGame(Game):
    def __init__(
        self, market: Market, eta: ArrayLike, gamma: ArrayLike, u0: ArrayLike
    ) -> None:
        super().__init__(market, eta, gamma, u0)
        # Counting from the first measured prices keeps a tiny variance accurate.
        self.first_prices = np.empty(0)
        self.squares = 0.0  # the sum over steps of |p − first prices|²
        self.twin = fast.BatchTwin(self) if fast.available() else None

    def advance(self, steps: int, measuring: bool) -> int:
        if measuring and not self.first_prices.size:
            self.first_prices = self.market.prices(np.maximum(self.u, 0))
        if self.twin is not None:
            try:
                return self.twin.advance(self, steps, measuring)
            except CompileError as error:
                self.twin = None
                fast.give_up(error)
        return self._follow_rule(steps, measuring)

    @np.errstate(all="ignore")  # an overflow is reported by `play`
    def _follow_rule(self, steps: int, measuring: bool) -> int:
        steps = min(steps, 1 + SIGNALS_PER_CALL // (self.market.signals.size + 10_000))
        for _ in range(steps):
            u, p = batch_step(self.market, self.u, self.eta, self.gamma)
            if measuring:
                self.invested += np.maximum(self.u, 0)
                self.squares += float(np.sum((p - self.first_prices) ** 2))
            self.u = u
        return steps

    def price_moments(self) -> tuple[Floats, float]:
        mean = self.market.prices(self.mean_investments)
        drift = float(np.sum((mean - self.first_prices) ** 2))
        return mean, max(self.squares / self.measured - drift, 0.0)
