"""Arrays and trees, on which the load flow and the indices are both worked out."""
