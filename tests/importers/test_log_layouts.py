import random
import re
import shlex

import pytest

import toolkit
from support.log_layouts import ODD_FORMAT, random_log, written


def way_out(message):
    """The options that a stop leads to, with what only the log's keeper knows filled in."""
    if given := re.search(r"give ((?:--column (?:\"[^\"]*\"|[^\s;]+) ?)+)", message):
        return {"columns": dict(each.split("=") for each in shlex.split(given[1])[1::2])}
    if "--column customers=HEADER" in message:
        return {"columns": {"customers": "Asiakkaat"}}
    if re.search("no column for the (start|end)", message):
        return {"columns": {"start": "Alku"} if "the start" in message else {"end": "Loppu"}}
    if "--date-format" in message:
        return {"date_format": ODD_FORMAT}
    assert "--time-unit" in message
    return {"time_unit": "min"}


def read_as_advised(path, options):
    try:
        return toolkit.history(path, 5000, **options)
    except toolkit.InputError as error:
        message = str(error)
    more = way_out(message)
    more["columns"] = options["columns"] | more.get("columns", {})
    assert options | more != options, message
    return read_as_advised(path, options | more)


@pytest.mark.parametrize("seed", range(5))
def test_any_layout_gives_the_same_indices_or_a_stop_with_a_way_out(write, seed):
    rng = random.Random(seed)
    log = random_log(rng)
    expected = []
    for year in (2023, 2024):
        rows = [(m, n / 5000, is_planned) for at, m, n, is_planned in log if at.year == year]
        faults = [(m, share) for m, share, is_planned in rows if not is_planned]
        expected += [
            sum(share for m, share in faults if m > 5),
            sum(share * m / 60 for m, share in faults if m > 5),
            sum(share for m, share in faults if m <= 5),
            sum(share for m, share, is_planned in rows if is_planned and m > 5),
        ]
    for _ in range(20):
        found = read_as_advised(write("log.xls", written(log, rng)), {"columns": {}})
        indices = [i for y in found.years for i in (y.saifi, y.saidi, y.maifi, y.planned.saifi)]
        assert indices == pytest.approx(expected)
        assert (found.rows.total, found.rows.counted) == (len(log), len(log))
