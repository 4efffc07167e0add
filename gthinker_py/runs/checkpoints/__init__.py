"""Run folders: what a run stores so that another can go on from it."""
