"""Checkpoints of earlier formats. Each version's module turns its state into that of the next."""
