"""A project: generated networks, one library, and a file of own edits for each feeder."""
