"""The IEEE 8500-node feeder: its import beside OpenDSS's own, and its next five reclosers."""

import re
import shutil
import sys

from revisions import checkouts, slowdown
from timing import beside, cost_of, within, write_study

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
        yield f"  beside {options.against}", f"{ratio:.2f} times the time", "1.5", ratio <= 1.5
    study = write_study(folder, feeder, QUESTION)
    yield within("best 1 to 5 reclosers, proposed sites", cost_of("run", study), 20)
    feeder.write_text(
        re.sub(r"(?m)^candidates \{", "candidates {\n  recloser all", feeder.read_text())
    )
    yield within("  every section a site", cost_of("run", study), 20)
