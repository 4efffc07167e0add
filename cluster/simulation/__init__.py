"""Replays of a recorded job on simulated machines."""
