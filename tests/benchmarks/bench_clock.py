"""`time` and `memory` for the whole command, on studies far too large to prove in them."""

import json

from timing import cost_of, write_study

from support.generated import generated_feeder

TWO = "minimize saidi, investment"


def measure(folder, _):
    switches, ties = folder / "switches.feeder", folder / "ties.feeder"
    switches.write_text(generated_feeder(10_000, ties=1, candidates="switch all"))
    candidates = "".join(f"tie {20_000 - 97 * n} candidate 4000 /yr\n" for n in range(200))
    ties.write_text(generated_feeder(20_000) + candidates)
    cases = [
        ("a plan of 9,999 changes", switches, "minimize saidi", 5, 2000),
        ("200 candidate ties on 20,000 sections", ties, TWO, 5, 2000),
        ("  and in more time", ties, TWO, 20, 2000),
        ("a front for 9,999 sites", switches, TWO, 15, 400),
    ]
    for number, (what, feeder, question, seconds, megabytes) in enumerate(cases):
        solver = f"solver auto {{\n time {seconds} s\n memory {megabytes} MB\n}}"
        study, out = write_study(folder, feeder, f"{question}\n{solver}"), folder / f"out{number}"
        cost, most = cost_of("run", study, "--out", out, repeats=1), 1.1 * seconds + 1
        answer = json.loads(next(out.glob("*result.json")).read_text())
        holds = cost.seconds <= most and cost.megabytes <= megabytes and bool(answer["work"])
        measured = f"{cost}, {len(answer['work']):,} changes"
        yield f"{what}, time {seconds} s", measured, f"{most:g} s, {megabytes:,} MB", holds
