"""Records to arrays to indices. docs/model.md gives the equations."""
