"""Frozen records of feeders, studies and results. Imports nothing else of ours."""
