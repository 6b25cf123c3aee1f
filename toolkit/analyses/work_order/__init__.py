"""Puts the work of a plan in the order that buys the most first."""
