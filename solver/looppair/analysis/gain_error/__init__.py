"""What an error in every gain does: to one submatrix, to a pairing, and to the plant."""
