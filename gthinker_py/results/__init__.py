"""Candidate parts, the merge, and the result file."""
