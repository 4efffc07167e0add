"""What every branch-and-bound kernel shares: a root's subgraph, the stack of frames, and the loop."""
