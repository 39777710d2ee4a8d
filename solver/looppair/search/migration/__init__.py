"""Checkpoints of earlier formats. Each module turns the state of one version into that of the next."""
