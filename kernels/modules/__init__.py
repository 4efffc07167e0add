"""Overlapping modules of a weighted graph."""
