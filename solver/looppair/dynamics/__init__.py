"""Transfer functions, state-space models, dynamic arrays and closed-loop simulation."""
