"""The exact solver: dynamic programming over the tree. docs/exact.md gives the argument."""
