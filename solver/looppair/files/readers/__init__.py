"""One reader a format. Each turns bytes into a `Draft`, of which `looppair.files.read` makes the plant."""
