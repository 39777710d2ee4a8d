"""A module for each form that output takes, from terminal text to workbooks, pages and DataFrames."""
