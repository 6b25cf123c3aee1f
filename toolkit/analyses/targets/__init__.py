"""Limits on the sums of many feeders, and on each one alone."""
