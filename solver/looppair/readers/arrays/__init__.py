"""Named arrays: NumPy and JSON, and finding the plant among them."""
