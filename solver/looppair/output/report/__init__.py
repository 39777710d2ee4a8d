"""The report for a design review, a module for each of its sections. `review.py` puts them together."""
