"""A study with a programme to its answer. `solving.py` is the way in."""
