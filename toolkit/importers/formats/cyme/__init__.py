"""Reads the ASCII export of CYME: a network, its loads and its equipment."""
