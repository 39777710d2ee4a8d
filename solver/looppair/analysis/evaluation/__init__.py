"""Everything about one pairing."""
