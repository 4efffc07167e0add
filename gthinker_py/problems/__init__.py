"""The Python API: each problem as a plan of reductions and searches."""
