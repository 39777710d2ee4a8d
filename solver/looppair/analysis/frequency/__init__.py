"""A pairing over frequency."""
