"""Starts the command line in a process of its own."""

import gc
import sys


def start() -> None:
    # Imports and parsing make many objects and no garbage; collecting took a fifth of the time.
    gc.set_threshold(200_000, 20, 100)
    from toolkit.cli.main import main

    status = main(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    start()
