"""A folder for each family of formats. A reader turns bytes into a `Draft`, of which `read` makes the plant."""
