"""The interaction arrays of a plant, steady-state and dynamic."""
