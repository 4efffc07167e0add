"""The vertex tables that hold adjacency lists, and a worker's cache of them."""
