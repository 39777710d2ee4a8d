"""The Plant, its dynamic models, and seeded plants."""
