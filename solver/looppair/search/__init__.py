"""From a plant to its front of pairings."""
