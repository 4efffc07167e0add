"""The driver's side of a job: commits, work stealing and recovery."""
