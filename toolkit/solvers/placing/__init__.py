"""Placing devices on a feeder, as a problem for the solvers."""
