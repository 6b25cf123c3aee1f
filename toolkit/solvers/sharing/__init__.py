"""One placement for each of many feeders, under limits on their sums."""
