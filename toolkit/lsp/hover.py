"""Says of a section how many customers it feeds, and what its faults add to SAIDI."""

from collections import defaultdict
from functools import lru_cache

from lsprotocol import types

from toolkit.analyses.evaluation import choose_placement
from toolkit.lsp.cursor import Cursor
from toolkit.lsp.document import Document
from toolkit.lsp.names import parse_feeder, referent_at
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted, legible
from toolkit.reliability.attribution import Attribution
from toolkit.reliability.builder import FeederArrays


def hover(document: Document, cursor: Cursor, _: OpenFiles) -> types.Hover | None:
    if document.language != "feeder" or not cursor.token:
        return None
    parsed = parse_feeder(document)
    if not parsed.feeder or (id_ := _section_at(cursor, parsed.feeder)) is None:
        return None
    feeder = parsed.feeder
    customers = f"{counted(_customers_from(feeder, id_), 'customer')} downstream, with its own"
    if parsed.is_valid:
        lines = [f"{customers}, of {feeder.customers:,}", _share_of_saidi(document, feeder, id_)]
    else:
        lines = [f"{customers}, as far as the file can be read", "No SAIDI while it has errors"]
    # In plain text, no name can be taken for markup.
    text = legible("\n".join([f"Section {id_}", *lines]))
    return types.Hover(
        types.MarkupContent(types.MarkupKind.PlainText, text),
        document.range_of(cursor.start, len(cursor.token)),
    )


def _section_at(cursor: Cursor, feeder: Feeder) -> str | None:
    """The id of the section named at the cursor, or else of the table row that it is in."""
    if referent_at(cursor) == "section":
        return cursor.name if cursor.name in feeder.sections else None
    rows = feeder.sections.values() if cursor.block and not cursor.is_first_entry else ()
    return next((row.id for row in rows if row.location.line == cursor.start.line), None)


def _customers_from(feeder: Feeder, top: str) -> int:
    children = defaultdict(list)
    for section in feeder.sections.values():
        # A file with errors may hold a loop, which would lead back to the top.
        if section.id != top:
            children[section.parent].append(section)
    below = [feeder.sections[top]]
    for section in below:
        below += children[section.id]
    return sum(section.customers for section in below)


def _share_of_saidi(document: Document, feeder: Feeder, id_: str) -> str:
    by_section = _saidi_by_section(document)
    hours, total = by_section[id_], sum(by_section.values())
    share = f" ({100 * hours / total:.3g} %)" if total else ""
    name = feeder.default_placement
    devices = f"placement {name}" if name else "the fixed devices alone"
    return f"Its faults add {hours:.4g} h to a SAIDI of {total:.4g} h{share}, with {devices}"


@lru_cache(maxsize=1)
def _saidi_by_section(document: Document) -> dict[str, float]:
    """The SAIDI that each section's faults cause, as `toolkit explain` gives it."""
    feeder = parse_feeder(document).feeder
    assert feeder, "only a sound feeder is evaluated"
    arrays = FeederArrays(feeder)
    attribution = Attribution(arrays, choose_placement(feeder, None)[1])
    return {id_: attribution.section(node).saidi for id_, node in arrays.node_of.items()}
