"""Pseudo-cliques: the set has the share θ of all possible edges."""
