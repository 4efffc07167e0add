"""Quasi-cliques: each member is linked to the share γ of the others."""
