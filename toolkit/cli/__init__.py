"""The `toolkit` command. A subcommand is a module with EXAMPLES, add_arguments and execute.

It may also have `prepare_arguments`, which amends its arguments before they are parsed.
"""
