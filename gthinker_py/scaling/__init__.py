"""Experiments on how a search scales: real runs, and replays on simulated machines."""
