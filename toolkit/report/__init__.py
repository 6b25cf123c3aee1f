"""Results to terminal, JSON and files. Reports compute no indices."""
