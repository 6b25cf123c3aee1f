"""Devices beside line work and automation, and ties that are built or made remote."""

import re

from timing import answer_of, beside, cost_of, within, write_study

from support.paths import DATA, PUBLIC
from support.random_cases import block
from support.texts import changed

QUESTION = "minimize saidi, investment"
REMOTE_COSTS = ["remote_switch 4000 /yr", "remote_recloser 7500 /yr"]
# The figures are made up.
UPGRADES = block("upgrade covered", ["permanent 40 %", "temporary 20 %", "cost 900 /km/yr"])
UPGRADES += block("upgrade cable", ["permanent 10 %", "repair 8 h", "cost 2500 /km/yr"])


def measure(folder, _):
    for name, text in ties12_cases().items():
        (folder / "ties12.feeder").write_text(text)
        yield from _solved(f"ties12, {name}", folder, folder / "ties12.feeder", "", 20)
    if not PUBLIC.is_dir():
        yield beside("skipped", "the public test files are not at ../shared/public")
        return
    yield from _solved("TJB15", folder, tjb15(folder), "start existing", 60)


def ties12_cases():
    """With remote switches below reclosers that need a crew, which is the hard case."""
    text = (DATA / "ties12.feeder").read_text() + "remote_switching 2 min\n"
    text = changed(text, "costs {\n", "costs {\n" + "".join(f"  {x}\n" for x in REMOTE_COSTS))
    text = re.sub(r"(?m)^  (switch|recloser) \D.*", r"\g<0>\n  remote_\g<0>", text)
    text = text.replace("remote_  ", "remote_")
    ties, offer = re.compile(r"(?m)^tie \w+$"), r"\g<0> remote candidate 4000 /yr"
    capacities = iter(range(1, 6))
    return {
        "five remote candidate ties": ties.sub(offer, text, count=5),
        "those of 1 to 5 MW": ties.sub(
            lambda tie: f"{tie.expand(offer)} capacity {next(capacities)} MW", text, count=5
        ),
    }


def tjb15(folder):
    """Its devices and all its ties may be made remote, and its main line upgraded."""
    project = folder / "mux"
    cost_of("import", PUBLIC / "bdgd/two_feeders.gdb.zip", "--project", project, repeats=1)
    library, own = project / "library.feeder", project / "feeders/1_TAP2_1.feeder"
    offers = ["covered main", "cable main"]
    offers += [f"remote_{kind} all where holds {kind}" for kind in ("switch", "recloser")]
    text = library.read_text() + "remote_switching 2 min\n" + UPGRADES
    for head, lines in (("costs", REMOTE_COSTS), ("candidates", offers)):
        text = changed(text, f"{head} {{\n", block(head, lines)[:-2])
    library.write_text(text)
    network = (project / "network" / own.name).read_text()
    ties = re.findall(r"(?m)^(tie .*) capacity", network)
    own.write_text(own.read_text() + "".join(f"{tie} automate 3000 /yr\n" for tie in ties))
    return own


def _solved(name, folder, feeder, more, seconds):
    stated = f"{QUESTION}\n{more}\nsolver auto {{ time {seconds} s\n tolerance 1 % }}"
    cost, answer = answer_of(write_study(folder, feeder, stated))
    yield within(name, cost, seconds)
    tolerance = answer["tolerance"]
    guarantee = "none" if tolerance is None else f"within {100 * tolerance:.2g} %"
    is_tight = tolerance is not None and tolerance <= 0.01
    yield "  guarantee", f"{guarantee}, {len(answer['front'])} points", "1 %", is_tight
