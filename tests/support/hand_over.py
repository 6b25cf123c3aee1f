"""Studies to hand on, and readers of what a page and its files show."""

import csv
import io
import re

from support.mapped import mapped_feeder
from support.texts import changed

FORMULA = "=1+1"
_POLES = {"3": "P-3", "4": FORMULA, "13": 'a, ""b"" é'}


def crew_feeder():
    """The mapped feeder, with poles, one phase on the lateral, and more to choose from."""
    head, table, rest = mapped_feeder().partition("id from")
    rows, brace, rest = (table + rest).partition("}")
    header, *rows = rows.splitlines()
    cells = (
        f'{row} {"B" if id_ == "4" else "-"} "{_POLES.get(id_, "none")}"'
        for row in rows
        for id_ in row.split()[:1]
    )
    text = "\n".join([f"attribute pole\n{head}{header} phases pole", *cells, brace + rest])
    return changed(text, "  fuse 4\n", "  fuse 4\n  switch 4, 8, 11\n")


def write_studies(folder):
    """`one.study` builds on the devices in place, and `all.study` is a portfolio."""
    (folder / "a.feeder").write_text(crew_feeder(), encoding="utf-8")
    other = changed(crew_feeder(), "4 2 3 300 60", "4 2 1 300 200")
    (folder / "b.feeder").write_text(other, encoding="utf-8")
    (folder / "one.study").write_text(
        'feeder "a.feeder"\nstart existing\nminimize saidi, investment'
    )
    (folder / "all.study").write_text('feeders "*.feeder"\nstart existing\nminimize saidi')


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def shown_rows(page, body):
    return page.eval_on_selector_all(
        f"{body} tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def go_to(page, number):
    """As a reader does who is sent an address."""
    page.goto(f"{page.url.partition('#')[0]}#point={number}")
    page.wait_for_function("n => document.title.endsWith(` ${n}`)", arg=number)


def blocks_in(text):
    """Each block's name, comments and devices, however its lines are broken."""
    found = []
    for lead, name, body in re.findall(r"(# For .*\n)?placement (\S+) \{\n([^}]*)\}", text):
        lines = [line.strip() for line in body.splitlines()]
        listed = (line.split(" ", 1) for line in lines if line[0] != "#")
        devices = set()
        for kind, ids in listed:
            for first, _, last in (each.partition("..") for each in ids.split(", ")):
                devices |= {(kind, id_) for id_ in range(int(first), int(last or first) + 1)}
        found.append((lead, name, [line for line in lines if line[0] == "#"], devices))
    return found
