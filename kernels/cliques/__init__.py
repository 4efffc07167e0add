"""The search for large cliques."""
