"""Compiled loops over all 2^n scenarios. Scenario s has loop i closed when bit i of s is set."""
