"""The score of one pairing: VI, EID, DCLI and its tolerance of loops in manual, exact or sampled."""
