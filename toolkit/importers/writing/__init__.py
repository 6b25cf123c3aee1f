"""Writes the traced sections as the text of a `.feeder` file."""
