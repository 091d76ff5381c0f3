"""The infinite market. Nothing here imports a finite market or a simulation."""
