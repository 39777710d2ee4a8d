"""Transfer functions and state-space models, and their steady states."""
