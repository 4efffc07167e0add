"""The kernels that search for quasi-cliques."""
