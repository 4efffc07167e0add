"""The kernels of the triangle, clique and matching apps."""
