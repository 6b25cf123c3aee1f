"""Reading and evaluating: start-up, and growth with the number of sections."""

import sys

from timing import beside, cost_of, within

from support.generated import generated_feeder
from support.paths import MODELS, STUDIES


def measure(folder, _):
    libraries = (sys.executable, "-c", "import cattrs, lark, numpy, rich.console, rich.table")
    yield beside("importing the libraries alone", cost_of(program=libraries, repeats=11))
    yield within("evaluate pea.feeder", cost_of("evaluate", MODELS / "pea.feeder", repeats=11), 0.6)
    yield within("run pea_tri.study", cost_of("run", STUDIES / "pea_tri.study"), 10)
    for shape, main_share in (("branched", 0.2), ("unbranched", 1)):
        costs = []
        for size in (10_000, 100_000):
            path = folder / f"{size}.feeder"
            devices = "placement existing {\n switch main\n fuse laterals\n}\n"
            path.write_text(generated_feeder(size, 1, main_share, ties=size // 1000) + devices)
            costs.append(cost_of("evaluate", path, "--json"))
        yield beside(f"10,000 sections, {shape}", costs[0])
        yield within(f"100,000 sections, {shape}", costs[1], 10, 1000)
        ratio = costs[1].seconds / costs[0].seconds
        yield "  times as long", f"{ratio:.1f}", "12", ratio <= 12
