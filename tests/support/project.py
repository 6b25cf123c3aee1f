"""A small utility, laid out as `import --project` writes one."""

from support.texts import SMALL, changed

_RATES, _, _REST = SMALL.partition("sections {")
LIBRARY = changed(_RATES, 'feeder "Small"', 'library "Rates and prices"\ncurrency EUR') + (
    "candidates {\n  recloser all where customers behind >= 60 except 1\n"
    "  switch main\n  fuse laterals\n}\n"
)
_NETWORK = (
    'library "As exported"\nsections {'
    + _REST.partition("candidates")[0]
    + "placement existing {\n  fuse 4\n}\n"
)
PLAN = "start existing\nminimize saidi\nlimit investment <= {} /yr\n"


def network(number):
    """Each is longer than the one before, and has more customers."""
    return changed(_NETWORK, "3           300       60", f"{3 + number}  300  {60 + 100 * number}")


def own_edits(name):
    return f'feeder "{name}"\nuse "../network/{name}.feeder"\nuse "../library.feeder"\n'


def write_project(write, names=("north", "south")):
    write("library.feeder", LIBRARY)
    for number, name in enumerate(names):
        write(f"network/{name}.feeder", network(number))
        write(f"feeders/{name}.feeder", own_edits(name))
    write("utility.study", 'feeders "feeders/*.feeder"\n' + PLAN.format(1700 * len(names)))
    write("north.study", 'feeder "feeders/north.feeder"\n' + PLAN.format(1700))
