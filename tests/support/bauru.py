"""The feeders of a real city, and the bounds that another program gives for their least SAIDI."""

import csv

from support.paths import PUBLIC

FOLDER = PUBLIC / "bauru"
STUDY = "minimize saidi, investment\nlimit investment <= 20 /yr"


def numbers():
    """Of the feeders that have customers, which 15 has not."""
    return [n for path in sorted(FOLDER.glob("f*.feeder")) if (n := int(path.stem[1:])) != 15]


def feeder_text(number, kinds):
    """`kinds` is "switches", or "both" for reclosers too."""
    text = (FOLDER / f"f{number:02}.feeder").read_text()
    return text.replace("switch all", "switch all\n  recloser all") if kinds == "both" else text


def least_by_budget(points):
    return [min(saidi for saidi, spent in points if spent <= budget) for budget in range(21)]


def lies_within_the_bounds(points, number, kinds):
    """`points` are pairs of SAIDI and investment."""
    with (FOLDER / "saidi.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if int(row["feeder"]) == number]
    return all(
        float(row[f"{kinds}_least"]) * (1 - 1e-9)
        <= ours
        <= float(row[f"{kinds}_most"]) * (1 + 1e-9)
        for ours, row in zip(least_by_budget(points), rows, strict=True)
    )
