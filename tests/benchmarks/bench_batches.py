"""Many studies on one core and on two; portfolios of 100 and of 1,000 feeders."""

import random

from timing import beside, cost_of, within, write_study

from support.generated import generated_feeder

THREE_OBJECTIVES = "minimize saifi, saidi, cost"
BUDGET_A_FEEDER = 10_000


def feeder_text(seed):
    """150 sections and two ties, with candidates as dense as in models/synthetic200.feeder."""
    rng = random.Random(seed)
    main, laterals = range(2, 31), range(31, 151)
    sites = {
        "recloser": rng.sample(main, 6),
        "switch": [*rng.sample(main, 15), *rng.sample(laterals, 30)],
        "fuse": rng.sample(laterals, 34),
    }
    lines = (f"{kind} {', '.join(map(str, ids))}" for kind, ids in sites.items())
    return generated_feeder(150, seed, ties=2, candidates="\n".join(lines))


def speed_up(studies):
    """In turns, so that a slow minute of the machine falls on both."""
    pairs = [[cost_of("run", studies, "--jobs", n, repeats=1) for n in (1, 2)] for _ in range(3)]
    one, two = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[1]
    gain = one.seconds / two.seconds
    return f"{one.seconds:.1f} s and {two.seconds:.1f} s, {gain:.2f} times as fast", gain


def measure(folder, _):
    for name in ("usual", "light"):
        (folder / name).mkdir()
    for number in range(1000):
        feeder = folder / f"{number:03}.feeder"
        feeder.write_text(feeder_text(number))
        if number < 200:
            light = folder / "light" / feeder.name
            light.write_text(generated_feeder(150, number, ties=1))
            write_study(folder / "usual", feeder, THREE_OBJECTIVES, str(number))
            write_study(folder / "light", light, THREE_OBJECTIVES, str(number))
    measured, gain = speed_up(folder / "usual")
    yield "200 studies on one and on two workers", measured, "1.7", gain >= 1.7
    yield beside("  with one tie and far fewer candidates", speed_up(folder / "light")[0])

    costs = []
    for count, pattern in ((100, "0??"), (1000, "???")):
        study = folder / "portfolio.study"
        limit = f"limit investment <= {count * BUDGET_A_FEEDER} /yr"
        study.write_text(f'feeders "{pattern}.feeder"\nminimize saidi\n{limit}\n')
        costs.append(cost_of("run", study, "--out", folder / "out"))
    yield beside("a portfolio of 100", costs[0])
    yield within("a portfolio of 1,000", costs[1], 300)
    ratio = costs[1].seconds / costs[0].seconds
    yield "  times as long", f"{ratio:.1f}", "12", ratio <= 12
