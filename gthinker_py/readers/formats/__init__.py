"""Formats that are read whole, each into a Document."""
