import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from toolkit.cli.main import main

pytest.register_assert_rewrite("support")

# Unlike a command, tests leave much garbage, which is cheapest to collect while it is in the cache.
gc.set_threshold(5000, 10, 1000)
# The settings that `toolkit.__main__` gives the command. They must come before numpy and numba.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("NUMBA_OPT", "1")
# Each pass of the label method asks for hundreds of megabytes of zeros, and in a test uses a few
# pages. With these, the workers get them from the system untouched, and do not clear them all.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", "1000000")
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", "100000000")
os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
# Or each of the many processes that the tests start would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_finish():
    # Or every full collection of garbage walks all the modules and test items again.
    gc.freeze()


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs `toolkit` in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def one_core(monkeypatch):
    """Only `--jobs` starts workers, each of which takes longer to start than a small study does."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file into a new folder, which becomes the current one."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
