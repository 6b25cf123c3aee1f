"""The exact solver. docs/exact.md goes through it step by step."""
