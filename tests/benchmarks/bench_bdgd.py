"""Real feeders of a BDGD, from their zip to a report: one alone, and two with electrical data."""

import json

from timing import Cost, beside, cost_of, within

from support.browser import CHROMIUM, opened
from support.paths import PUBLIC


def measure(folder, options):
    if not PUBLIC.is_dir():
        yield beside("skipped", "the public test files are not at ../shared/public")
        return
    source, study = PUBLIC / "bdgd/one_feeder.gdb.zip", folder / "mux.study"
    importing = cost_of("import", source, "-o", folder / "mux.feeder", "--study", study)
    running = cost_of("run", study, "--out", folder / "out")
    yield beside("import", importing)
    yield beside("run, with the report", running)
    most = max(importing.megabytes, running.megabytes)
    yield within("from the zip to the report", Cost(importing.seconds + running.seconds, most), 30)
    result = json.loads((folder / "out/mux.result.json").read_text())
    tolerance = result["tolerance"]
    guarantee = "none" if tolerance is None else f"within {100 * tolerance:.2g} %"
    yield "  guarantee", "exact" if result["exact"] else guarantee, "any", tolerance is not None
    bare, full = (cost_of("run", study, *flags, repeats=3) for flags in ((), ("--out", folder)))
    added = full.seconds - bare.seconds
    yield "  --out adds", f"{added:.2f} s", "3 s", added <= 3
    size = (folder / "mux.report.html").stat().st_size / 1e6
    yield "  the report", f"{size:.2f} MB", "2 MB", size < 2
    if CHROMIUM:
        with opened(folder / "mux.report.html") as page:
            ordered = page.evaluate("data.front.map((_, row) => hasOrder(row))")
        yield "  points with their order", f"{sum(ordered)}", f"{len(ordered)}", all(ordered)
    source, project = PUBLIC / "bdgd/two_feeders.gdb.zip", folder / "mux"
    # Once, as a second import into the project would be an update.
    importing = cost_of("import", source, "--project", project, repeats=1)
    running = cost_of("run", project / "all_feeders.study", "--out", folder / "out")
    yield beside("two linked feeders: import", importing)
    yield beside("two linked feeders: run, with the report", running)
    most = max(importing.megabytes, running.megabytes)
    whole = Cost(importing.seconds + running.seconds, most)
    yield within("two linked feeders: from the zip to the report", whole, 30)
