"""Text to records, with every error found in one pass."""
