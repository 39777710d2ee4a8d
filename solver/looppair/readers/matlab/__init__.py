"""MATLAB's files and source."""
