"""The `.study` language, and the files that a study names."""
