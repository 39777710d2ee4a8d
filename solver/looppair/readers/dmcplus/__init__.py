"""Aspen DMCplus models."""
