import random

import pytest
from attrs import asdict

import toolkit
from support.source_styles import STYLES, as_feeder, random_network
from support.texts import feeder_of

pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(8))
def test_a_feeder_has_the_same_indices_in_whichever_style_it_comes(cli, write, seed, style):
    rng = random.Random(seed)
    network = random_network(rng)
    source, *more = (write(*file) for file in style(*network, rng).items())
    options = [argument for file in more for argument in ("--loads", file)]
    options += ["--source", "b0"] * (source.suffix != ".dss")
    ran = cli("import", source, *options, "-o", "net.feeder")
    assert ran.status == 0, ran.err
    ours, expected = (toolkit.evaluate(f) for f in ("net.feeder", feeder_of(as_feeder(*network))))
    assert asdict(ours.indices) | {"investment": 0} == pytest.approx(asdict(expected.indices))
