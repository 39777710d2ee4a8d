"""The compiled parts of the search. docs/method-selection.md has the mathematics."""
