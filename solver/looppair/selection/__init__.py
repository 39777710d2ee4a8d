"""Choosing the outputs to control, by smallest singular value."""
