"""A module for each kind of result, with its `document` for people and its flat `records` for CSV."""
