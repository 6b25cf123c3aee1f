"""Voltages, fault currents and reaches beside pandapower's, and how fast the reaches are found."""

import importlib.util
import random
import time
from collections import Counter
from unittest.mock import patch

from attrs import evolve
from timing import Cost, answer_of, beside, cost_of, within

import toolkit
from toolkit.electrical.limits import Limits
from toolkit.electrical.reach import Reaches
from toolkit.language.feeder.loading import read_feeder
from toolkit.language.text.source import Source
from toolkit.model.placement import Placement

SIMBENCH = ("rural", "semiurb", "urban", "comm")
WRITTEN, SAVED = 150, 30


def measure(folder, options):
    yield from growth()
    if not importlib.util.find_spec("pandapower"):
        yield beside("the rest is skipped", "it needs the 'peers' extra")
        return
    from pandapower.networks import mv_oberrhein

    from support.electrical_networks import saved, written
    from support.pandapower_peer import imported

    oberrhein = imported(mv_oberrhein(), folder)
    yield from speed(oberrhein)
    yield from from_json_to_front(folder)
    yield from promises(oberrhein.feeder)
    yield from agreement("mv_oberrhein", [oberrhein])
    yield from agreement("random feeder files", map(written, range(WRITTEN)))
    yield from agreement("random imports", (saved(seed, folder) for seed in range(SAVED)))
    if not importlib.util.find_spec("simbench"):
        yield beside("SimBench is skipped", "pip install simbench")
        return
    from simbench import get_simbench_net

    for name in SIMBENCH:
        net = get_simbench_net(f"1-MV-{name}--0-sw")
        del net["profiles"]
        yield from agreement(f"SimBench MV {name}", [imported(net, folder)])


def agreement(name, peers):
    from support.pandapower_peer import LIMITS, reaches_in

    errors, counts = [], Counter()
    for peer in (each for each in peers if each.solve()):
        errors.append(peer.errors())
        transfers = peer.transfers()
        for limit in LIMITS:
            ours, theirs = peer.our_reaches(limit), reaches_in(transfers, limit)
            counts.update(ends=len(theirs), same=sum(ours[end] == theirs[end] for end in theirs))
            parts = [causes for each in transfers.values() for causes in each.values()]
            counts[limit] += sum(causes[limit] is None for causes in parts)
        counts["parts"] += len(parts)
    voltage, fault = map(max, zip(*errors, strict=True))
    name += f" ({len(errors)})" * (len(errors) > 1)
    yield f"{name}, voltages", f"within {voltage:.5f} pu", "0.002 pu", voltage <= 0.002
    yield "  fault currents", f"within {100 * fault:.2f} %", "2 %", fault <= 0.02
    same, ends = counts["same"], counts["ends"]
    yield "  reaches that are pandapower's", f"{same:,} of {ends:,}", "all", same == ends
    holding = " and ".join(f"{counts[limit]:,}" for limit in LIMITS)
    yield beside("  parts that hold at 0.90 and 0.95 pu", f"{holding} of {counts['parts']:,}")


def seconds_of(work, repeats=5):
    """The least, so that neither side pays for loading or compiling."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def speed(peer):
    from support.pandapower_peer import run

    reaches, verdicts = Reaches(peer.feeder), Limits.verdicts
    with patch.object(Limits, "verdicts", autospec=True, side_effect=verdicts) as asked:
        tie_at = dict([*reaches.by_end])
    moves = [state.moves[0] for call in asked.call_args_list for state in call.args[1]]
    name_of = reaches.grid.name_of

    def in_pandapower():
        run(peer.net, numba=True)
        for move in moves:
            with peer.switched(name_of(move.top), tie_at[name_of(move.end)]):
                run(peer.net, numba=True)

    ours, theirs = seconds_of(lambda: Reaches(peer.feeder).by_end), seconds_of(in_pandapower, 3)
    measured = f"{1000 * ours:.0f} ms against {1000 * theirs:,.0f} ms, 1/{theirs / ours:.0f}"
    yield f"all reaches of mv_oberrhein, {len(moves)} flows", measured, "1/20", 20 * ours <= theirs


def from_json_to_front(folder):
    study = folder / "net.study"
    imports = cost_of("import", folder / "net.json", "-o", folder / "net.feeder", "--study", study)
    # The first run compiles the kernel.
    answer_of(study)
    runs, answer = answer_of(study)
    both = Cost(imports.seconds + runs.seconds, max(imports.megabytes, runs.megabytes))
    yield within("from its JSON to the front of saidi and investment", both, 10)
    yield "  proven", f"{answer['exact']}, {len(answer['front'])} points", True, answer["exact"]


def promises(feeder):
    """The best two switches for each feeder, in place of those that are there."""
    limited = evolve(feeder, electrical=evolve(feeder.electrical, min_voltage=0.95))
    unlimited = evolve(feeder, electrical=None)
    count = 2 * sum(section.parent is None for section in feeder.sections.values())
    question = "minimize saidi", f"limit switches <= {count}", "limit reclosers <= 0"

    def plan(model):
        result = toolkit.run(toolkit.new_study(model, *question, "limit fuses <= 0"))
        return Placement(result.recommended.placement.devices)

    def saidi(model, placement):
        return toolkit.evaluate(model, placement).indices.saidi

    blind, aware = plan(unlimited), plan(limited)
    promised, true, best = saidi(unlimited, blind), saidi(limited, blind), saidi(limited, aware)
    yield beside(
        f"SAIDI of {count} switches placed without limits",
        f"{promised:.3f} h promised, {true:.3f} h at 0.95 pu",
    )
    kept = len(blind.devices.keys() & aware.devices.keys())
    yield beside("  placed with them", f"{best:.3f} h, and {kept} of the sites stay")


def generated(feeders, sections):
    """Feeders of 12 km of main line and 4 MW in a ring, each with two capacitors and two ties."""
    rng, rows, ties, main = random.Random(0), [], [], sections // 2
    for feeder in range(feeders):
        for number in range(sections):
            above = number - 1 if number < main else rng.randrange(number)
            parent = f"f{feeder}_{above}" if number else "source"
            kvar = 600 * (number in (main // 3, 2 * main // 3))
            km, kw = 12 / main, rng.uniform(0, 8000 / sections)
            rows.append(f"f{feeder}_{number} {parent} {km:.6f} {kw:.4f} 1 bare {kvar}")
        other = (feeder + 1) % feeders
        ties += [f"tie f{feeder}_{main - 1} to f{other}_{main // 2}"]
    text = [
        "component line {\npermanent 0.1 /km/yr\ntemporary 0 /km/yr\nrepair 4 h\n}\nswitching 1 h",
        "electrical {\nvoltage 20 kV\nmin_voltage 95 %\n}",
        "conductor bare {\nresistance 0.3 ohm/km\nreactance 0.37 ohm/km\nampacity 220 A\n}",
        "sections {\nid from length[km] load[kW] customers conductor capacitor[kvar]",
    ]
    return read_feeder(Source("generated.feeder", "\n".join([*text, *rows, "}", *ties, ""])))


def growth():
    for what, sizes in (
        ("4 feeders of 500 and of 5,000 sections", ((4, 500), (4, 5000))),
        ("10 and 100 feeders of 200 sections", ((10, 200), (100, 200))),
    ):
        feeders = [generated(*size) for size in sizes]
        small, large = (seconds_of(lambda its=its: Reaches(its).by_end) for its in feeders)
        measured = f"{small:.3f} s and {large:.3f} s, {large / small:.1f} times"
        yield f"all reaches, {what}", measured, "15 times", large <= 15 * small
