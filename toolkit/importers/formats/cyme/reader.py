"""From the files of an export to a circuit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean

from toolkit.importers.circuit import BREAKER, Circuit, Failure
from toolkit.importers.formats.cyme.blocks import Export
from toolkit.importers.formats.cyme.branches import Branches
from toolkit.importers.formats.cyme.electrical import ElectricalReader
from toolkit.importers.formats.cyme.equipment import Equipment, together
from toolkit.importers.formats.cyme.files import read_export
from toolkit.importers.formats.cyme.loads import Loads
from toolkit.importers.formats.cyme.sections import Sections
from toolkit.importers.formats.cyme.sources import Voltages, add_sources
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import counted_list


def read_cyme(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)))
    notes = circuit.notes
    export = read_export(path, options, notes)
    if "SECTION" not in export.blocks:
        if place := export.headings.get("SECTION"):
            raise input_error(place, "[SECTION] has no rows; select a network, and export it again")
        message = "neither this file nor one beside it holds the [SECTION] lines of a CYME network"
        raise input_error(circuit.location, message)
    sections = Sections(export)
    if names := [record.required("NetworkID") for record in sections.networks]:
        circuit.name = names[0] if len(names) == 1 else circuit.name
        notes.read.append(counted_list("network", names))
    circuit.positions.update(_positions(export, sections))
    equipment = Equipment(export, options, notes)
    loads = Loads(export, sections, circuit, options)
    branches = Branches(sections, loads.loaded, equipment, circuit, options)
    add_sources(export, sections, circuit, options)
    loads.place(branches.body, Voltages(export, circuit, branches.secondary_kv))
    ElectricalReader(export, sections, equipment, circuit).read(branches, loads)
    _add_device_failures(branches.device_failures, circuit)
    equipment.report()
    if not any(section.lines for section in sections.by_id.values()):
        notes.warnings.append(
            "no section has a length, as the blocks of line settings are missing or have no rows"
        )
    _list_unused(export, notes)
    return circuit


def _positions(export: Export, sections: Sections) -> Iterator[tuple[str, tuple[float, float]]]:
    """A node that is drawn as a bar has two points, and lies between them."""
    for record in export.take("NODE"):
        x, y = (
            [
                value
                for end in ("", "1", "2")
                if (value := record.number(f"Coord{axis}{end}", is_signed=True)) is not None
            ]
            for axis in "XY"
        )
        node = sections.nodes.get(record.required("NodeID").casefold())
        if node and x and y:
            yield node, (fmean(x), fmean(y))


def _add_device_failures(by_kind: Mapping[str, list[Failure]], circuit: Circuit) -> None:
    """A feeder has one rate for each kind of device, and none for a breaker."""
    notes = circuit.notes
    for kind, failures in by_kind.items():
        mean = together(failures, share=1 / len(failures))
        if mean.temporary and mean.temporary.per_section:
            notes.left_out.append(f"the temporary failures of each {kind}")
        if not (mean.permanent and mean.permanent.per_section):
            continue
        if kind == BREAKER or not mean.repair_hours:
            reason = ", which have no repair time" * (kind != BREAKER)
            notes.left_out.append(f"the failures of each {kind}{reason}")
            continue
        circuit.device_failures[kind] = Failure(
            permanent=mean.permanent, repair_hours=mean.repair_hours
        )
        if len(set(failures)) > 1:
            notes.assume(f"Every {kind} fails at the mean rate of those in the export.")


def _list_unused(export: Export, notes: Notes) -> None:
    """Lists the blocks that were not read, starting with the equipment on sections."""
    others = defaultdict(list)
    for records in export.unused():
        first = records[0]
        is_on_sections = first.has_format and first.has("SectionID")
        if is_on_sections and re.search("LOAD|MOTOR", first.heading.upper()):
            notes.warnings.append(
                f"[{first.heading}] at {first.location} is not read; to count its load, add it "
                "to [CUSTOMER LOADS]"
            )
        if first.heading.upper().rstrip("S").endswith("SETTING") and is_on_sections:
            places = counted_list("section", [record.text("SectionID") for record in records])
            notes.left_out.append(f"[{first.heading}] on {places}")
        else:
            others[Path(first.location.file).name].append(f"[{first.heading}]")
    for file, headings in others.items():
        notes.left_out.append(f"these blocks of {file}: {', '.join(headings)}")
