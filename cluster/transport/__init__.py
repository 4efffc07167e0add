"""Where workers run: inside the calling process, or on Ray."""
