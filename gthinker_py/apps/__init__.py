"""One mining problem per file, each written against the engine's app interface."""
