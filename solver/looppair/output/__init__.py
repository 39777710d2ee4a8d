"""Results as text, tables, plots, reports and saved files; and `load`, which opens a saved result."""
