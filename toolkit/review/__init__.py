"""Two versions of a file: reading them from git, and what the change does to the answer."""
