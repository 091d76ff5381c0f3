"""One finite market: its games and its exact optimum. Nothing here imports theory."""
