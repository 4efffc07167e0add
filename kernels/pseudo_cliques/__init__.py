"""The kernels that search for pseudo-cliques."""
