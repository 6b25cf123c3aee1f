"""The loads that we count as supplied, and their kW, are those of OpenDSS's own solution."""

import random
import shutil
from pathlib import Path

import pytest

from support.paths import PUBLIC, needs_public_files
from toolkit.importers.formats.opendss.reader import read_opendss
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply

engine = pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra").dss


def our_loads(path):
    circuit = read_opendss(path, ImportOptions())
    supply = Supply(circuit)
    live = (load for load in circuit.loads if len(supply.live(load.bus, load.nodes)) >= load.needs)
    return {load.label.removeprefix("Load."): load.kw for load in live if load.kw}


def drawn_in_the_solution():
    drawn = {
        load.Name(): (sum(engine.CktElement.Powers()[::2]), load.kW()) for load in engine.Loads
    }
    return {name: kw for name, (kw, stated) in drawn.items() if kw > 0.1 * stated > 0}


def random_circuit(rng):
    """Laterals on any phases, of which some are dead, open, or crossed over on their way."""
    script = ["Clear", "New Circuit.c basekv=11 bus1=b0 mvasc3=1e6 mvasc1=1e6"]
    script += ["New Line.trunk bus1=b0 bus2=b1 length=0.01"]
    for n in range(2, rng.randint(5, 12)):
        count = rng.choice([1, 2, 3, 3])
        near, far = (".".join(map(str, rng.sample([1, 2, 3], count))) for _ in "ab")
        ends = f"bus1=b{rng.randint(1, n - 1)}.{near} bus2=b{n}.{rng.choice([near, far])}"
        script.append(f"New Line.l{n} phases={count} {ends} length=0.01")
        script += rng.choices(
            [
                [],
                [f"Open Line.l{n} {rng.randint(1, 2)} {rng.randint(1, count)}"],
                [f"Disable Line.l{n}"],
                [f"New SwtControl.s{n} SwitchedObj=Line.l{n} Action=open"],
                [f"New SwtControl.s{n} SwitchedObj=Line.l{n} Action=open Lock=yes"],
                [
                    f"New SwtControl.s{n} SwitchedObj=Line.l{n} State=open",
                    f"Close Line.l{n} 1",
                ],
            ],
            [12, 3, 1, 1, 1, 1],
        )[0]
        # With no way to earth, a dead conductor would leave the engine with no solution.
        script.append(f"New Reactor.leak{n} bus1=b{n} r=1e7 x=0")
        phase, status = rng.randint(1, 3), rng.choice(["variable", "variable", "fixed", "exempt"])
        bus, kv = f"b{n}.{phase}", 6.35
        if rng.random() < 0.3:
            windings = f"buses=[{bus} h{n}.1.0 h{n}.0.2] kvs=[6.35 0.12 0.12] kvas=[500 500 500]"
            script.append(f"New Transformer.t{n} phases=1 windings=3 {windings}")
            bus, kv = rng.choice([(f"h{n}.2", 0.12), (f"h{n}.1.2", 0.24)])
        script.append(f"New Load.p{n} phases=1 bus1={bus} kv={kv} kw={n} status={status}")
    options = rng.choice(["", "Set LoadMult=0.4", "Set loadmu=(1 2 /)", "Set %growth=10 year=3"])
    return "\n".join([*script, options, "Solve"])


@pytest.mark.parametrize("seed", range(40))
def test_on_random_circuits(write, seed):
    script = random_circuit(random.Random(seed))
    ours = our_loads(write("c.dss", script))
    engine.Text.Commands(script)
    assert ours == pytest.approx(drawn_in_the_solution(), rel=0.02)


@needs_public_files
@pytest.mark.parametrize(
    "script",
    [
        "13Bus/IEEE13Nodeckt.dss",
        "34Bus/ieee34Mod1.dss",
        "123Bus/IEEE123Switches.dss",
        "8500-Node/Master-unbal.dss",
        "ckt5/Master_ckt5.dss",
    ],
)
def test_on_the_public_circuits(write, script):
    """A real load draws a little more or less with its voltage, so here it is the stated kW."""
    source = (
        shutil.copytree(PUBLIC / "opendss", "copy", copy_function=shutil.copyfile) + f"/{script}"
    )
    ours = our_loads(Path(source))
    engine.Text.Commands(f"Clear\nRedirect {source}\nSet MaxIterations=50\nSolve")
    stated = {load.Name(): load.kW() for load in engine.Loads}
    assert ours == pytest.approx({name: stated[name] for name in drawn_in_the_solution()})
