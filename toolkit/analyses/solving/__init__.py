"""A study to its answer. `dispatch.py` is the way in."""
