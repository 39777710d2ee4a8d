"""The Plant, its operating points and dynamic models, what closing loops leaves of it, and generated plants."""
