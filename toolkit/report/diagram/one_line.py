"""The one-line diagram of a feeder, as a Scene."""

from collections.abc import Sequence

from attrs import evolve

from toolkit.model.devices import BREAKER, TIE
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Change, Placement
from toolkit.model.wording import counted
from toolkit.report.content.phrases import phases_label
from toolkit.report.diagram import scene as shapes
from toolkit.report.diagram.folding import OpenEnd, Sites, Span, fold
from toolkit.report.diagram.layout import Band, Cell, Part, lay_out
from toolkit.report.diagram.legend import MARGIN, add_heading, add_legend
from toolkit.report.diagram.scene import (
    FEWER_PHASES_COLOUR,
    GREY,
    TIE_COLOUR,
    UNBUILT_COLOUR,
    Circle,
    Path,
    Position,
    Scene,
    Site,
    Text,
)

_PAGE_WIDTH = 1040
# Long labels make a diagram wider, and not a column of short bands.
_WIDEST_COLUMN = 148
_LINE = 13
# From a lateral to its labels, and from there to the next lateral's symbols.
_LABEL_OFFSET, _LABEL_CLEARANCE = 15, 15
_MAIN_WIDTH, _LATERAL_WIDTH = 3.0, 1.4
# A line that ends stops short of its cell's edge, where another may pass.
_END_GAP = 17


def one_line_diagram(
    feeder: Feeder,
    placement: Placement,
    caption: str | None,
    work: Sequence[Change] = (),
    width: float = _PAGE_WIDTH,
) -> Scene:
    """Shows `placement`, and leaves a place for each change of `work`. The trunk wraps at about
    this width."""
    changes = [change for change in work if change.site.slot != TIE.slot]
    sites: dict[str, set[str]] = {}
    for section, kind in (*feeder.fixed.devices.items(), *placement.devices.items()):
        sites.setdefault(section, set()).add(kind)
    for change in changes:
        sites.setdefault(change.section, set()).update(filter(None, (change.old, change.new)))
    heads = fold(feeder, sites, {change.section for change in changes})
    return _Drawing(feeder, placement, sites, heads, caption, width).scene


class _Drawing:
    def __init__(
        self,
        feeder: Feeder,
        placement: Placement,
        sites: Sites,
        heads: list[Span],
        caption: str | None,
        width: float,
    ) -> None:
        self._devices = {**feeder.fixed.devices, **placement.devices}
        self._sites, self._candidates, self._built = sites, feeder.candidate_ties, placement.ties
        self.scene = Scene(f"One-line diagram of {feeder.name}")
        self._phases = feeder.live_phases()
        parts = [cell.part for band in lay_out(heads, 1) for cell in band.cells]
        self._labels = {part: self._labels_of(part) for part in parts}
        widest = max(
            shapes.text_width(label.text) for labels in self._labels.values() for label in labels
        )
        self._column_width = max(72, widest + _LABEL_OFFSET + _LABEL_CLEARANCE)
        lines = max(map(len, self._labels.values()))
        self._row_height = max(56, lines * _LINE + 16)
        # Laterals start beyond the trunk's own labels.
        self._clearance = {-1: 25, 1: 10 + (lines - 1) * _LINE}
        bands = lay_out(
            heads, max(int(width / _WIDEST_COLUMN), int(width / self._column_width) - 1)
        )

        self.scene.width = max(self._x(band.last_column + 1) for band in bands) + MARGIN
        y = add_heading(self.scene, feeder, caption)
        for number, band in enumerate(bands):
            y += self._reach(band, -1)
            self._draw_band(band, y, number)
            y += self._reach(band, 1) + 22
            self.scene.strips.append((self._x(band.last_column + 1) + MARGIN, y - 11))
        is_folded = any(isinstance(part, Span) and part.sections > 1 for part in parts)
        kinds = {kind for kinds in sites.values() for kind in kinds}
        add_legend(self.scene, y, feeder, kinds, is_folded=is_folded)
        self.scene.strips.append((self.scene.width, self.scene.height))

    def _labels_of(self, part: Part) -> list[Text]:
        if isinstance(part, OpenEnd):
            other = part.tie.far_from(part.section)
            lines = ["tie" if other is None else f"tie to {other}", *part.tie.details]
            if link := part.tie.link:
                lines[:1] = [f"tie to {link.section}", f"in {link.name}"]
            lines[1:1] = ["candidate"] * (part.tie in self._candidates)
            return [Text((0, 0), shapes.shortened(line), TIE_COLOUR, hover=line) for line in lines]
        id_ = part.first.id
        labels = [Text((0, 0), shapes.shortened(id_), hover=f"section {id_}")]
        # Only where they change, as a whole lateral most often has the same.
        if (phases := self._phases[id_]) != self._phases.get(part.first.parent or "", ALL_PHASES):
            labels.append(Text((0, 0), phases_label(phases), FEWER_PHASES_COLOUR))
        labels += (Text((0, 0), keyword) for keyword in sorted(part.equipment))
        if part.customers:
            labels.append(Text((0, 0), f"{part.customers:,} cust.", GREY))
        if part.sections > 1:
            labels.append(Text((0, 0), counted(part.sections, "section"), GREY))
        if count := sum(site in self._devices for site in part.folded_sites):
            labels.append(Text((0, 0), f"+{counted(count, 'device')}", GREY))
        return labels

    def _x(self, column: int) -> float:
        return MARGIN + 18 + column * self._column_width

    def _reach(self, band: Band, side: int) -> float:
        return self._clearance[side] + band.depth(side) * self._row_height + 8

    def _draw_band(self, band: Band, y: float, number: int) -> None:
        add = self.scene.shapes.append
        # The trunk is drawn from tap to tap, each stretch as thick as the section that it ends.
        reached, width = 0, _MAIN_WIDTH
        for cell in band.cells:
            if cell.row == 0:
                self._draw_part(cell.part, (self._x(cell.joins_at), y), (1, 0), self._column_width)
                reached, width = cell.column, _line_width(cell.part)
                continue
            if abs(cell.row) == 1 and cell.column > reached:
                add(Path(((self._x(reached), y), (self._x(cell.column), y)), width=width))
                reached = cell.column
            self._draw_lateral(cell, y)
        if band.starts_feeder:
            add(Path(((self._x(0), y - 16), (self._x(0), y + 16)), width=6))
        else:
            self._draw_wrap_mark((self._x(0) - 9, y), number)
        if band.goes_on:
            end = self._x(reached) + 36
            add(Path(((self._x(reached), y), (end, y)), width=width))
            self._draw_wrap_mark((end + 9, y), number + 1)

    def _draw_lateral(self, cell: Cell, trunk_y: float) -> None:
        side = 1 if cell.row > 0 else -1
        x = self._x(cell.column)
        y = trunk_y + side * (self._clearance[side] + (abs(cell.row) - 1) * self._row_height)
        joint = (x, trunk_y) if abs(cell.row) == 1 else (self._x(cell.joins_at), y)
        if joint != (x, y):
            self.scene.shapes.append(Path((joint, (x, y)), width=_line_width(cell.part)))
            self.scene.shapes.append(Circle(joint, 2.6))
        self._draw_part(cell.part, (x, y), (0, side), self._row_height)

    def _draw_part(self, part: Part, start: Position, heading: Position, length: float) -> None:
        def along(distance: float) -> Position:
            return start[0] + heading[0] * distance, start[1] + heading[1] * distance

        drawn, is_vertical = self.scene.shapes, heading[0] == 0
        if isinstance(part, OpenEnd) and part.tie in self._candidates:
            drawn.append(Path((start, along(length - 10)), UNBUILT_COLOUR, is_dashed=True))
            kind = TIE.name if part.section in self._built else None
            at = along(length / 2 - 4)
            self.scene.sites.append(Site(at, is_vertical, kind, part.section, is_for_tie=True))
        elif isinstance(part, OpenEnd):
            drawn.append(Path((start, along(length - 10)), TIE_COLOUR, is_dashed=True))
            drawn += shapes.blade(is_vertical, TIE_COLOUR, lift=-9, at=along(length / 2 - 4))
        else:
            is_end = not part.branches
            end = along(length - _END_GAP * is_end)
            drawn.append(Path((start, end), width=_line_width(part)))
            if part.sections > 1:
                drawn += shapes.fold_mark(along(length - _END_GAP * is_end - 9), is_vertical)
            drawn.append(
                shapes.load_mark(end, heading) if is_end and part.has_load else Circle(end, 2.6)
            )
            id_ = part.first.id
            kind = BREAKER.name if part.first.parent is None else self._devices.get(id_)
            if kind or id_ in self._sites:
                self.scene.sites.append(Site(along(18), is_vertical, kind, id_))
        self._draw_labels(self._labels[part], along(length / 2), is_vertical)

    def _draw_labels(self, labels: list[Text], middle: Position, is_vertical: bool) -> None:
        x, y = middle
        for index, label in enumerate(labels):
            if is_vertical:
                at = x + _LABEL_OFFSET, y + 4 + (index - (len(labels) - 1) / 2) * _LINE
                self.scene.shapes.append(evolve(label, at=at))
            else:
                at = x, y + 7 + index * _LINE if index else y - 13
                self.scene.shapes.append(evolve(label, at=at, anchor="middle"))

    def _draw_wrap_mark(self, at: Position, number: int) -> None:
        """The same number stands where a trunk breaks off and where it goes on."""
        label = Text((at[0], at[1] + 3.4), str(number), GREY, "middle", size=9)
        self.scene.shapes += [Circle(at, 9, GREY, shapes.PAPER), label]


def _line_width(part: Part) -> float:
    return _MAIN_WIDTH if isinstance(part, Span) and part.is_main else _LATERAL_WIDTH
