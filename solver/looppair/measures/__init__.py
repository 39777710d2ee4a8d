"""From a plant or one pairing to numbers."""
