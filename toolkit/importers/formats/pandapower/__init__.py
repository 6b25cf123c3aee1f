"""Reads the JSON that pandapower saves, without pandapower."""
