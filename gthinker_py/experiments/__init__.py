"""Generated graphs, and sweeps that measure how a search scales."""
