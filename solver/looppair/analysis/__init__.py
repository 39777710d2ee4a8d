"""What explains a plant or one pairing: `evaluate`, `array`, `simulate`, gain error and the tuning of PI loops."""
