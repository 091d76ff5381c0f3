"""Simulations and theory for a market of learning agents with private information."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from ._support import old_paths as _old_paths
from ._support.audience import progress
from .market import Market
from .simulation.constrained import ConstrainedRun, run_constrained
from .simulation.dynamics import run_batch, run_online
from .simulation.estimate import Estimate
from .simulation.measurement import Outcome, Run, ShortRunWarning, Trajectory
from .simulation.optimum import equilibrium
from .simulation.sweeps import Sweep, sweep
from .theory.boundaries import Pocket, alpha_c, alpha_star, pocket
from .theory.effective import EffectiveAgent, effective_agent
from .theory.gaussian import tail_moments
from .theory.online import BistabilityWarning, OnlineState, online_state
from .theory.steady import SteadyState, steady_state

if TYPE_CHECKING:
    from . import plot as plot
    from .notebook.answers import feedback, keep_answers_apart
    from .notebook.checking import checking
    from .notebook.folds import folded
    from .notebook.questions import ask, ask_number
    from .notebook.sliders import Slider, explore

__version__ = "0.2.0"

__all__ = [
    "BistabilityWarning",
    "ConstrainedRun",
    "EffectiveAgent",
    "Estimate",
    "Market",
    "OnlineState",
    "Outcome",
    "Pocket",
    "Run",
    "ShortRunWarning",
    "Slider",
    "SteadyState",
    "Sweep",
    "Trajectory",
    "alpha_c",
    "alpha_star",
    "ask",
    "ask_number",
    "checking",
    "effective_agent",
    "equilibrium",
    "explore",
    "feedback",
    "folded",
    "keep_answers_apart",
    "online_state",
    "pocket",
    "progress",
    "run_batch",
    "run_constrained",
    "run_online",
    "steady_state",
    "sweep",
    "tail_moments",
]

# Most of these need Matplotlib or IPython, so they are imported on first use.
_DISPLAY = {
    "Slider": "sliders",
    "ask": "questions",
    "ask_number": "questions",
    "checking": "checking",
    "explore": "sliders",
    "feedback": "answers",
    "folded": "folds",
    "keep_answers_apart": "answers",
}

sys.meta_path.insert(0, _old_paths.Forwarder())


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name in _DISPLAY:
        module = importlib.import_module(f".notebook.{_DISPLAY[name]}", __name__)
        return getattr(module, name)
    return _old_paths.once_in(__name__)(name)


def __dir__() -> list[str]:
    return [*__all__, "plot"]
