"""A graph that is parsed, numbered and reduced on the vertex tables, so that no process holds all edges."""
