"""The searches themselves. They know nothing of the order of stages, of threads or of checkpoints."""
