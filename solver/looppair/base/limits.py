"""Sizes at which looppair changes route or refuses. docs/input.md and docs/solving.md give them to users."""

MAX_VARIABLES = 2000
"""Outputs, and inputs, of one plant."""

MAX_CASES = 100
"""Operating points of one plant."""

MAX_EXACT_LOOPS = 24
"""The largest block whose 2^n scenarios are listed: 0.4 GB and about a second for one pairing."""

MAX_TREE_LOOPS = 22
"""The largest block given to the Pareto tree: 0.7 GB a thread at full depth."""

MAX_TABLE_LOOPS = 15
"""The largest block given scenario tables: 1.5 GB on two threads, and four times that for each loop more."""

MAX_DCLI_LOOPS = 300
"""The largest block given to forward checking, which by then keeps only a few subsets of loops."""

MAX_SCENARIO_LOOPS = 20
"""The largest plant with explicit scenario probabilities, which rule out decomposition and bounds."""

MAX_MILP_PAIRS = 12_000
"""Pyomo takes a second to build a model of this many pairs, and cannot be stopped meanwhile."""

MAX_ASSIGN_PAIRS = 200_000
"""`assign` has no other route than the model, which at this size takes a quarter of a minute to build."""

MAX_TUNED_LOOPS = 12
"""The largest pairing that is tuned. Under DCLI it has 2^n sets of loops to be stable in, each at every frequency."""

MAX_KEEP = 100_000
"""The longest ranking. Every task copies it."""

USUAL_LIMIT = 60.0
"""Work that proves nothing gets a share of at most this many seconds, however long the time limit is."""
