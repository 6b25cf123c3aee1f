"""What layers and rules cost, beside the same feeders as flat files."""

from timing import beside, cost_of

import toolkit
from support.generated import generated_feeder
from toolkit.language.loader import load_through
from toolkit.language.text.file_system import FileSystem

RULES = """\
library rules
scale permanent 150 % at all where distance > 3000 km
scale repair 120 % at laterals where length > 0.29 km
costs {
  recloser 9000 /yr at all where behind 19000
  switch 3000 /yr at main where length > 0.25 km
  fuse 900 /yr at laterals where off main and load behind < 100 kW
}
candidates {
  recloser main where at tap and customers behind >= 200
  recloser laterals where customers behind >= 500
  recloser all where holds switch
  switch main where past load and length > 0.2 km
  switch main where at tap and toward tie
  switch laterals where off main and length behind > 3 km
  switch main where distance < 10 km
  fuse laterals where off main and customers behind > 0
  fuse laterals where at tap and load behind <= 500 kW except all where toward tie
  fuse laterals where customers > 38 and not at tap
  fuse all where holds fuse
}
fixed { recloser main where length = 0.3 km and at tap }
placement existing {
  switch main where at tap and length > 0.1 km
  fuse laterals where off main and load behind <= 1 MW
  fuse laterals where customers = 40
}
"""


class Counting(FileSystem):
    def __init__(self):
        self.names = []

    def read_bytes(self, path):
        self.names.append(path.name)
        return super().read_bytes(path)


def measure(folder, _):
    (folder / "network.feeder").write_text(generated_feeder(100_000, ties=100, candidates="fuse 5"))
    (folder / "rules.feeder").write_text(RULES)
    rows = "".join(f"{id_} 0.4\n" for id_ in range(1, 100_000, 100))
    own = 'use "network.feeder"\nuse "rules.feeder"\n'
    (layered := folder / "own.feeder").write_text(
        f"{own}sections {{\nid permanent[/km/yr]\n{rows}}}\n"
    )
    (flat := folder / "flat.feeder").write_text(toolkit.flatten(layered))
    costs = [cost_of("evaluate", path, "--json", repeats=5) for path in (flat, layered)]
    yield beside("100,000 sections, flat", costs[0])
    ratio = costs[1].seconds / costs[0].seconds
    yield "under 3 layers and 20 rules", f"{costs[1]}, {ratio:.2f} times", "1.5 times", ratio <= 1.5
    yield from _many_feeders(folder)


def _many_feeders(folder):
    (folder / "many").mkdir()
    library, start, _ = generated_feeder(2).partition("sections {")
    (folder / "library.feeder").write_text(library.replace("feeder", "library"))
    for seed in range(300):
        network = generated_feeder(150, seed).partition(start)[2]
        (folder / "many" / f"{seed}.feeder").write_text(
            f'use "../library.feeder"\n{start}{network}'
        )
    study = folder / "many.study"
    study.write_text('feeders "many/*.feeder"\nminimize saidi\nlimit investment <= 9000 /yr\n')
    load_through(files := Counting(), study)
    reads = files.names.count("library.feeder")
    yield "reads of the library, for 300 feeders of 150 sections", reads, "1", reads == 1
    yield beside("evaluate them all", cost_of("evaluate", folder / "many"))
