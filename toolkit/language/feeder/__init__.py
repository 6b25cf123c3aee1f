"""The `.feeder` language. `reader.py` is the way in; the other readers each take one block."""
