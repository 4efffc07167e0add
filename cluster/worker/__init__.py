"""One machine's threads, queues and scheduler."""
