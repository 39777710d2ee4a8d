"""`simulate`: pairings under PI control over time, their stability, and the tuning of one loop at a time."""
