"""Documents, tables and figures as the bytes of each format."""
