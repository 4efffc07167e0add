"""The task engine: queues, stealing and vertex tables. It knows no quasi-cliques."""
