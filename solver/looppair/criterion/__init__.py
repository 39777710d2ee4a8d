"""VI, EID and DCLI of one pairing."""
