"""The recurrence with sums carried up the tree, whose cost does not multiply with ties."""
