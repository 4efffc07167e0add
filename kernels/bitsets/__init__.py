"""Bitsets, vector lanes and the adjacency bit matrix."""
