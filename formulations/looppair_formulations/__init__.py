"""Loop pairing as an assignment MILP: arrays in, pairings out."""
