"""The searches over a plant's pairings and structures: `solve`, `assign`, `remedy` and `tune`."""
