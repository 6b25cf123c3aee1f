"""One random log of outages, and the many ways in which a utility might write it."""

import csv
import html
import io
from datetime import UTC, datetime, timedelta

from support.workbooks import workbook

THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค."
HEADERS = [
    ("Start", "End", "Customers"),
    ("Date and Time Out", "Date and Time In", "# Cust Affected"),
    ("DatInicioInterrupcao", "DatFimInterrupcao", "QtdConsumidoresAfetados"),
    ("Beginn", "Ende", "Betroffene Kunden"),
    ("Début", "Fin", "Clients coupés"),
    ("Alku", "Loppu", "Asiakkaat"),
]
FORMATS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%y %I:%M %p", "%I:%M%p %d %b %Y"]
MOMENTS = [
    *(lambda at, its=its: at.strftime(its) for its in FORMATS),
    lambda at: str(int(at.replace(tzinfo=UTC).timestamp())),
    lambda at: f"{at.day} {THAI.split()[at.month - 1]} {at.year + 543} {at:%H:%M}",
    lambda at: at.strftime(ODD_FORMAT),
]
ODD_FORMAT = "%j/%y-%H%M"
DURATIONS = {
    "Duration (min)": str,
    "Duration": str,
    "Duration (mm:ss)": lambda minutes: f"{minutes}:00",
    "Duration (hh:mm)": lambda minutes: f"{minutes // 60}:{minutes % 60:02}",
    "Dauer": lambda minutes: f"{minutes // 60} h {minutes % 60} min",
}
MARKS = {
    "Planned": ("no", "yes"),
    "Forced": ("Y", "N"),
    "Outage type": ("Unplanned", "Planned"),
    "Natureza": ("Não Programada", "Programada"),
}


def random_log(rng):
    """Each outage's start, minutes, customers, and whether it is planned."""
    starts = sorted(rng.sample(range(0, 2 * 525_000, 7), 40))
    return [
        (
            datetime(2023, 1, 1) + timedelta(minutes=start),
            rng.choice([2, 5, rng.randint(6, 90), rng.randint(60, 1300)]),
            rng.randint(2, 2500),
            number % 7 == 3,
        )
        for number, start in enumerate(starts)
    ]


def written(log, rng):
    """The bytes of a file that holds the log."""
    starts, minutes, customers, planned = zip(*log, strict=True)
    ends = [start + timedelta(minutes=its) for start, its in zip(starts, minutes, strict=True)]
    (start, end, out), moment = rng.choice(HEADERS), rng.choice(MOMENTS)
    given = rng.sample(["end", "duration", "customer-minutes"], rng.randint(1, 3))
    if rng.random() < 0.25:
        clock = rng.choice(["Time Off", "Time Reported", "Alarm"])
        columns = {
            "Date": [f"{at:%d/%m/%Y}" for at in starts],
            clock: [f"{at:%H:%M}" for at in starts],
        }
        columns |= {"Time Restored": [f"{at:%H:%M}" for at in ends]} if "end" in given else {}
    else:
        columns = {start: map(moment, starts)} | (
            {end: map(moment, ends)} if "end" in given else {}
        )
    rest = {out: map(rng.choice([str, "{:,}".format]), customers)}
    if "duration" in given:
        header = rng.choice([*DURATIONS])
        rest[header] = map(DURATIONS[header], minutes)
    if "customer-minutes" in given:
        rest[rng.choice(["CMI", "Customer Minutes"])] = [str(m * n) for _, m, n, _ in log]
    mark = rng.choice([*MARKS])
    rest[mark] = [MARKS[mark][its] for its in planned]
    rest["Fault"] = (
        [rng.choice(["Earth fault", "Overcurrent"]) for _ in log]
        if rng.random() < 0.5
        else [f"E{n}" for n in range(len(log))]
    )
    rest["Feeder"] = [rng.choice(["SUM-1", "Total Oil", "North"]) for _ in log]
    names = rng.sample([*rest], len(rest))
    at = rng.randint(0, len(names))
    names[at:at] = columns
    rows = [[*row] for row in zip(*((columns | rest)[name] for name in names), strict=True)]
    if rng.random() < 0.5:
        rng.shuffle(rows)
    if rng.random() < 0.5 and names[0] != out:
        rows.append(["Total", *(str(sum(customers)) * (name == out) for name in names[1:])])
    return _saved([["Outages of the north"]] * rng.randint(0, 1) + [names, *rows], rng)


def _saved(rows, rng):
    kind = rng.random()
    if kind < 0.1:
        return workbook(hidden=["Draft"], Draft=rows[:5], Log=rows)
    if kind < 0.2:
        lines = ("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in rows)
        return f"<html><table>{''.join(lines)}</table></html>".encode()
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t|")).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
