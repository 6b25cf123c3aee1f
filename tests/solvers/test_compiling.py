"""The kernel's cache can only ever cost a compile, and numba's private parts are as we use them."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import config

from support.paths import DATA, ROOT
from toolkit.solvers.exact.labels import compiling

# As small as can be, since each test compiles it.
KERNEL = """\
from toolkit.solvers.exact.labels.compiling import entry_point, inlined

@inlined
def first(values):
    return values[0]

@entry_point
def twice_first(values):
    return 2 * first(values)

@entry_point
def allocating(values):
    return values.copy()[0]
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives the kernel as a new process would get it."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "tiny.py").write_text(KERNEL)

    def load_module():
        compiling._sources_digest.cache_clear()
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module

    return load_module


def compiles(load):
    function = load().twice_first
    assert function(np.array([21.0])) == 42
    return bool(function.stats.cache_misses)


def test_it_is_compiled_once_and_again_when_its_source_changes(load, tmp_path):
    assert [compiles(load), compiles(load)] == [True, False]
    (tmp_path / "tiny.py").write_text(KERNEL + "\n")
    assert [compiles(load), compiles(load)] == [True, False]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]],
    ids=["emptied", "cut short", "one bit"],
)
def test_a_damaged_file_costs_one_compile(damage, load, tmp_path):
    compiles(load)
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [compiles(load), compiles(load)] == [True, False]


def test_a_full_disk_costs_a_compile_and_leaves_no_file(load, tmp_path, monkeypatch):
    def fill(path, _):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [compiles(load), compiles(load)] == [True, True]
    assert not list(tmp_path.rglob("kernel.*"))


def test_with_no_folder_to_write_to_every_run_compiles(load, tmp_path, monkeypatch):
    # Permissions would not stop root.
    (tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    assert [compiles(load), compiles(load)] == [True, True]


def test_the_private_options_still_have_their_effects(load):
    tiny = load()
    tiny.twice_first(np.array([1.0]))
    (code,) = tiny.twice_first.inspect_llvm().values()
    assert "NRT_incref" not in code
    assert "cfunc." not in code
    (inner,) = tiny.first.inspect_llvm().values()
    assert "cpython" not in inner
    with pytest.raises(Exception, match="NRT"):
        tiny.allocating(np.array([1.0]))


def test_a_new_process_runs_the_cached_kernel_without_numbas_registries(write):
    study = write("a.study", f'feeder "{DATA}/ties30.feeder"\nminimize saidi\nlimit switches <= 6')
    script = (
        f"import sys, toolkit; assert toolkit.run('{study}').solver.exact;"
        "print([name in sys.modules for name in ('numba', 'numba.np.arraymath')])"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    for _ in range(2):
        said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert said == "[True, False]\n"
