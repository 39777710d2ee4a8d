"""A pairing at one frequency and over a range of them, and the crossover rule that compares pairings there."""
