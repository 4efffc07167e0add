"""Tables with a row per edge, which are read in blocks."""
