"""A study to its answer. `any_study.py` is the way in."""
