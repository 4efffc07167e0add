"""From the sets that a search finds to the maximal ones, in the result's order."""
