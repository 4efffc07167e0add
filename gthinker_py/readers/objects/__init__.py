"""Graphs that are already in memory. No library is imported to recognise its objects."""
