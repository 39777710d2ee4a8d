"""What explains a plant or a pairing: `evaluate`, `array` and `simulate`."""
