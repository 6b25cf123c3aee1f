"""The public circuits' flows beside OpenDSS's, and IEEE 9500's transfers replayed in it."""

import subprocess
import sys

import numpy as np
from timing import TOOLKIT, beside, cost_of, within, write_study

import toolkit
from support.paths import PUBLIC

# Each with whether all its voltages must be within the margin.
CIRCUITS = {
    "IEEE 13": ("13Bus/IEEE13Nodeckt.dss", False),
    "IEEE 34": ("34Bus/ieee34Mod1.dss", False),
    "IEEE 123": ("123Bus/IEEE123Master.dss", True),
    "EPRI ckt5": ("ckt5/Master_ckt5.dss", True),
    "IEEE 8500": ("8500-Node/Master.dss", False),
    # A few of its sections differ for the cause below, which docs/opendss.md explains.
    "IEEE 9500": ("9500/ieee9500_base.dss", False),
}
# Two of its regulator banks are fed from below in normal operation, and so run away.
TURNED_ROUND = "BatchEdit RegControl.vreg[24] winding=1\n"
RATES = "".join(
    f"component {name} {{\n permanent 0.1 /km/yr\n repair 4 h\n}}\n"
    for name in ("line", "secondary")
)
QUESTION = """\
start existing
minimize saidi, investment
limit investment <= 40000 /yr
select worth 1.6 /customer-min
solver auto {
  tolerance 5 %
}
"""
REACHES = (
    "import sys, toolkit; from toolkit.electrical.reach import reaches_of; "
    "reaches_of(toolkit.load(sys.argv[1])).by_end"
)


def measure(folder, options):
    if not PUBLIC.is_dir():
        yield beside("skipped", "the public test files are not at ../shared/public")
        return
    (folder / "rates.feeder").write_text(RATES)
    for name, (script, has_target) in CIRCUITS.items():
        path = imported(PUBLIC / "opendss" / script, folder / f"{name}.feeder")
        yield from voltages(name, PUBLIC / "opendss" / script, path, has_target)
    cost = cost_of(path, program=(sys.executable, "-c", REACHES))
    yield within("IEEE 9500, all reaches, from its file", cost, 10, 1000)
    yield from transfers(PUBLIC / "opendss" / script, path)
    turned = folder / "turned.dss"
    turned.write_text(f'Redirect "{PUBLIC / "opendss" / script}"\n{TURNED_ROUND}')
    path = imported(turned, folder / "turned.feeder")
    yield from voltages("IEEE 9500 with vreg2 and vreg4 turned round", turned, path, True)
    yield from transfers(turned, path)


def imported(script, path):
    command = [*TOOLKIT, "import", script, "-o", path, "--defaults", path.parent / "rates.feeder"]
    subprocess.run(command, check=True, capture_output=True)
    return path


def voltages(name, script, path, has_target):
    from support.opendss_peer import MARGIN, Peer

    feeder = toolkit.load(path)
    has_generation = any(section.generation_kw for section in feeder.sections.values())
    for generation in (False, True)[: 1 + has_generation]:
        gaps = Peer(script, feeder, generation).differences()
        beyond = int((abs(gaps) > MARGIN).sum())
        figures = (
            f"{gaps.min():+.4f} to {gaps.max():+.4f} pu, {abs(gaps).mean():.4f} on average, "
            f"{beyond:,} of {len(gaps):,} sections beyond {MARGIN}"
        )
        if has_target and not generation:
            yield f"{name}, less OpenDSS", figures, f"{MARGIN} pu", not beyond
        else:
            yield beside(f"{name}, less OpenDSS{' with generation' * generation}", figures)


def transfers(script, path):
    from support.opendss_peer import Peer, moves_on_each_path, states_of

    feeder = toolkit.load(path)
    peer = Peer(script, feeder)
    study = write_study(path.parent, path, QUESTION)
    result = toolkit.run(study)
    recommended = result.study.kept.with_work(result.recommended.placement)
    placements = {"existing": feeder.placements["existing"], "recommended": recommended}
    for name, placement in placements.items():
        tried = [(holds, peer.outcome(*state)) for holds, state in states_of(feeder, placement)]
        yield verdict(f"  switching states of the {name} placement", tried)
    at_reach, sampled = [], []
    for moves, count in moves_on_each_path(peer.reaches):
        at_reach += [(n < count, peer.outcome([moves[n]])) for n in near(count, len(moves))]
        for n in np.unique(np.linspace(0, len(moves) - 1, 6, dtype=int)) if moves else ():
            sampled.append((n < count, peer.outcome([moves[n]])))
    yield verdict("  each tie end's reach, and the next part", at_reach)
    yield verdict("  six parts along each tie end's path", sampled)


def near(count, parts):
    return [n for n in (count - 1, count) if 0 <= n < parts]


def verdict(what, tried):
    from support.opendss_peer import MARGIN

    held = [outcome for holds, outcome in tried if holds]
    refused = [outcome for holds, outcome in tried if not holds]
    wrong = sum(not outcome.holds(MARGIN) for outcome in held)
    figures = (
        f"{len(held)} hold, of which {wrong} fail in OpenDSS (at worst "
        f"{max([0, *(each.undervoltage for each in held)]):.4f} pu and "
        f"{max([0, *(each.overload for each in held)]):.1%} past a limit); {len(refused)} refused, "
        f"of which {sum(outcome.holds() for outcome in refused)} hold in OpenDSS"
    )
    return what, figures, "none fails", not wrong
