"""Output for programs and reviews: JSON, CSV, Markdown and the `.result` file."""
