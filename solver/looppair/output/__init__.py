"""Every table, sentence of a summary, plot, page and saved file."""
