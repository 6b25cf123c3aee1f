"""The least investment that meets targets for SAIDI and SAIFI: on the 25 Bauru feeders with
reclosers and switches, and on 30 and 300 generated ones."""

import os

from bench_batches import feeder_text
from timing import answer_of, beside, within

import toolkit
from support import bauru


def cut(folder, saidi, saifi):
    """The cost, the processor's seconds and the answer, for these fractions off the indices."""
    now = toolkit.evaluate_utility(folder).indices
    study = folder / "targets.study"
    study.write_text(
        'feeders "*.feeder"\nminimize investment\n'
        f"limit saidi <= {now.saidi * (1 - saidi):.9g} h\n"
        f"limit saifi <= {now.saifi * (1 - saifi):.9g}\n"
    )
    before = sum(os.times()[2:4])
    cost, answer = answer_of(study)
    return cost, sum(os.times()[2:4]) - before, answer


def proof(what, seconds, answer):
    tolerance, investment = answer["tolerance"], answer["front"][0]["indices"]["investment"]
    proven = "no guarantee" if tolerance is None else f"within {100 * tolerance:g} %"
    measured = f"{investment:,.0f} /yr, {proven}, {seconds:.1f} s of CPU"
    return what, measured, "0.5 %", tolerance is not None and tolerance <= 0.005


def written(folder, texts):
    folder.mkdir()
    for number, text in enumerate(texts):
        (folder / f"{number:03}.feeder").write_text(text)
    return folder


def measure(folder, _):
    if bauru.FOLDER.exists():
        city = written(folder / "bauru", (bauru.feeder_text(n, "both") for n in bauru.numbers()))
        for saidi, saifi in ((0.3, 0.2), (0.8, 0.7)):
            cost, seconds, answer = cut(city, saidi, saifi)
            yield within(f"Bauru, SAIDI cut by {saidi:.0%} and SAIFI by {saifi:.0%}", cost, 60)
            yield proof("  the least investment", seconds, answer)
    runs = []
    for count in (30, 300):
        runs.append(cut(written(folder / str(count), map(feeder_text, range(count))), 0.3, 0.2))
        yield beside(f"{count} generated feeders, cut by 30% and 20%", runs[-1][0])
        yield proof("  the least investment", *runs[-1][1:])
    (few, few_seconds, _), (many, many_seconds, _) = runs
    ratio = many.seconds / few.seconds
    measured = f"{ratio:.1f} times as long, and {many_seconds / few_seconds:.1f} times the CPU"
    yield "300 feeders against 30", measured, "12", ratio <= 12
