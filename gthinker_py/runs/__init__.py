"""One run from a source to a result: options, clocks, signals and progress around the engine."""
