"""NumPy and JSON files, and the rules that find the plant among the named variables of any format."""
