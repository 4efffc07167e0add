"""Compiled search code: arrays in, arrays out. It knows no files and no Ray."""
