"""Runs the benchmarks: `python tests/benchmarks [NAME…]`. Nothing else should be running."""

import argparse
import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path

NAMES = (
    "scale",
    "layers",
    "exact",
    "released",
    "ties",
    "automation",
    "clock",
    "checks",
    "data",
    "planning",
    "upgrades",
    "targets",
    "programmes",
    "sensitivity",
    "real",
    "milp",
    "leaps",
    "searches",
    "reports",
    "imports",
    "pandapower_flow",
    "opendss_flow",
    "gis",
    "fit",
    "bdgd",
    "history",
    "features",
    "batches",
    "lsp",
)


def main():
    sys.path.insert(0, str(Path(__file__).parent.parent))
    parser = argparse.ArgumentParser(prog="python tests/benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(NAMES)}")
    parser.add_argument(
        "--against", metavar="REVISION", help="an earlier commit, to measure beside"
    )
    options = parser.parse_args()
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    missed = 0
    for name in options.names or NAMES:
        print(f"\n{name}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            module = importlib.import_module(f"bench_{name}")
            for what, measured, target, holds in module.measure(Path(folder), options):
                verdict = (
                    "" if holds is None else f" (target: {target}; {'met' if holds else 'MISSED'})"
                )
                print(f"  {what}: {measured}{verdict}", flush=True)
                missed += holds is not None and not holds
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
