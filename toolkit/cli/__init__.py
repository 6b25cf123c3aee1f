"""The `toolkit` command. A subcommand is a module with EXAMPLES, add_arguments and execute."""
