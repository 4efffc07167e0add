"""Loops over families of vertex sets: sorting, containment and overlap."""
