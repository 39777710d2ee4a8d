"""Delimited text and workbooks: finding the names, gains, dynamics and operating points in a grid of cells."""
