"""Loops over a whole graph: building its lists, and core and truss reduction."""
