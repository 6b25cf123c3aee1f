"""Many studies on one core and on two; portfolios of 100 and of 1,000 feeders."""

from timing import beside, cost_of, within, write_study

from support.generated import generated_feeder

BUDGET_A_FEEDER = 10_000


def measure(folder, _):
    (folder / "studies").mkdir()
    for number in range(1000):
        feeder = folder / f"{number:03}.feeder"
        feeder.write_text(generated_feeder(150, seed=number, ties=1))
        if number < 200:
            write_study(folder / "studies", feeder, "minimize saifi, saidi, cost", str(number))
    one, two = (cost_of("run", folder / "studies", "--jobs", jobs) for jobs in (1, 2))
    yield beside("200 studies, one worker", one)
    yield beside("200 studies, two workers", two)
    gain = one.seconds / two.seconds
    yield "  times as fast", f"{gain:.2f}", "1.7", gain >= 1.7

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
