"""Starts the command line in a process of its own."""

import gc
import os
import sys
import threading
import time


def start() -> None:
    started = time.perf_counter()
    # Imports and parsing make many objects and no garbage; collecting took a fifth of the time.
    gc.set_threshold(200_000, 20, 100)
    if sys.argv[1:2] == ["import"]:
        # A large network is millions of objects, which all live to the end.
        gc.disable()
    # Our matrices are too small for threads to pay, and they would fight the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The kernel compiles a third sooner at this level, and runs as fast.
    os.environ.setdefault("NUMBA_OPT", "1")
    from toolkit.cli.main import main

    status = main(sys.argv[1:], started)
    if any(thread.name.startswith("kernel") for thread in threading.enumerate()):
        # It is still being compiled, which cannot be stopped and must not hold up the command.
        os._exit(status)
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    start()
