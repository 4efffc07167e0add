"""A graph that is parsed, numbered and reduced in partitions, so that no process holds all edges.

In this folder, `table` is the engine's object for the process that holds one partition.
"""
