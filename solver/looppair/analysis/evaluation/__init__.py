"""`evaluate`: the figures of one pairing, its rules for loops in manual, and its start-up order."""
