"""The IEEE 8500-node feeder: its import beside OpenDSS's own, and its next five reclosers.
And the totals of SimBench's grids."""

import importlib.util
import math
import re
import shutil
import sys

from revisions import checkouts, slowdown
from timing import beside, cost_of, within, write_study

import toolkit
from support.paths import PUBLIC

QUESTION = """\
minimize saifi, investment
keep existing
limit reclosers <= 5
limit switches <= 0
limit fuses <= 0
solver exact
"""


def measure(folder, options):
    yield from simbench(folder)
    if not PUBLIC.is_dir():
        yield beside("skipped", "the public test files are not at ../shared/public")
        return
    circuit = shutil.copytree(PUBLIC / "opendss/8500-Node", folder / "circuit")
    circuit.chmod(0o755)
    compiling = f"import opendssdirect as dss; dss.Text.Command('compile {circuit}/Master.dss')"
    yield beside("OpenDSS compiling it", cost_of(program=(sys.executable, "-c", compiling)))
    feeder = folder / "8500.feeder"
    yield within("import", cost_of("import", circuit / "Run_RecloserSiting.DSS", "-o", feeder), 10)
    if options.against:
        arguments = "import", circuit / "Master.dss", "-o", folder / "plain.feeder"
        ratio = slowdown(*checkouts(folder, options.against), arguments, 7)
        yield f"  beside {options.against}", f"{ratio:.2f} times the time", "1.25", ratio <= 1.25
    study = write_study(folder, feeder, QUESTION)
    yield within("best 1 to 5 reclosers, proposed sites", cost_of("run", study), 20)
    feeder.write_text(
        re.sub(r"(?m)^candidates \{", "candidates {\n  recloser all", feeder.read_text())
    )
    yield within("  every section a site", cost_of("run", study), 20)


def simbench(folder):
    if not importlib.util.find_spec("simbench"):
        yield beside("SimBench is skipped", "pip install simbench")
        return
    from pandapower import to_json
    from simbench import get_simbench_net

    for name in ("rural", "semiurb", "urban", "comm"):
        net = get_simbench_net(f"1-MV-{name}--0-sw")
        to_json(net, source := str(folder / f"{name}.json"))
        feeder = toolkit.import_feeder(source).feeder
        ours = feeder.length_km, feeder.load_kw, feeder.customers
        kw = 1000 * (net.load.p_mw * net.load.scaling).sum()
        theirs = net.line.length_km.sum(), kw, len(net.load)
        measured, target = (
            "{:.3f} km, {:,.1f} kW, {} loads".format(*its) for its in (ours, theirs)
        )
        yield f"SimBench MV {name}", measured, target, all(map(math.isclose, ours, theirs))
