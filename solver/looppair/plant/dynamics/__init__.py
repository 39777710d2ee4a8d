"""Transfer functions, state-space models and step responses: their steady states, responses and conversions."""
