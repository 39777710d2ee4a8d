"""Sizes at which looppair changes route or refuses. docs/limits.md explains them to users."""

MAX_VARIABLES = 2000
"""Outputs, and inputs, of one plant."""

MAX_EXACT_LOOPS = 24
"""The largest block whose 2^n scenarios are listed: 0.3 GB and about a second for one pairing."""

MAX_TREE_LOOPS = 22
"""The largest block given to the Pareto tree: 0.75 GB a thread at full depth."""
