"""A module for each kind of result that has a `figure`, the report's responses, and the parts that plots share."""
