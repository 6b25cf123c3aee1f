"""What the check of a plan's transfers adds to `toolkit run`, and whether `time` still holds."""

import time

from timing import beside, cost_of, write_study

import toolkit
from support.electrical_texts import electrified
from support.generated import generated_feeder
from support.paths import STUDIES
from toolkit.batch.check_time import seconds_to_check
from toolkit.reliability.shared_arrays import sharing_arrays

_SECONDS = 15


def measure(folder, _):
    (folder / "plain.feeder").write_text(generated_feeder(20_000, ties=2, candidates="switch 2..6"))
    large = write_study(folder, "plain.feeder", "minimize saidi", "plain")
    for study in (STUDIES / "tutorial.study", STUDIES / "rbts4_portfolio.study", large):
        share = _seconds_of_check(toolkit.run(study)) / cost_of("run", study).seconds
        label = f"{study.stem}, with no electrical data: the share of the check"
        yield label, f"{100 * share:.1f} %", "5 %", share < 0.05
    for kind in ("balanced", "unbalanced"):
        text = electrified(5000, ties=4, is_unbalanced=kind == "unbalanced")
        (folder / "wired.feeder").write_text(text)
        statements = f"minimize saidi, investment\nsolver auto {{ time {_SECONDS} s }}"
        study = write_study(folder, "wired.feeder", statements)
        result = toolkit.run(study)
        taken, allowed = _seconds_of_check(result), seconds_to_check(result.study)
        yield beside(f"the check of 5,000 sections, {kind}", f"{taken:.2f} s of {allowed:.2f} s")
        cost = cost_of("run", study, "--out", folder, repeats=1)
        yield "its whole run", cost, f"{_SECONDS} s", cost.seconds <= _SECONDS


def _seconds_of_check(result):
    """As in the command, where it follows the order of work."""
    with sharing_arrays():
        toolkit.order_work(result)
        start = time.perf_counter()
        toolkit.check_transfers(result)
        return time.perf_counter() - start
