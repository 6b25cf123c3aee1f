"""Chooses a sequence of placements for each feeder, one a year, each holding the one before."""
