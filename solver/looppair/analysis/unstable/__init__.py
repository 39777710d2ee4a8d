"""Unstable models: the loops that stabilise one, and whether a given pairing can."""
