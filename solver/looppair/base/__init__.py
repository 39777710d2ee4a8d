"""What all layers share: errors, limits, tolerances, time budgets, kernels, and the wording of messages."""
