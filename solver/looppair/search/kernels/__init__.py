"""The compiled core of the trees. `search.tree` and `search.dcli` are its only callers."""
