"""Models with poles in the right half plane."""
