"""What can be done with a result: checking it, merging its sets, scoring, drawing and exporting them."""
