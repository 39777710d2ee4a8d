"""Pairings in closed loop."""
