"""A problem in, a front out. Solvers know no files or terminals."""
