"""Output for a person at a terminal. One module for each command's answer."""
