"""The one-line diagram of a feeder, as a Scene."""

from collections.abc import Collection, Container, Mapping, Sequence

from attrs import evolve, frozen

from toolkit.model.devices import BREAKER, REMOTE_TIE, TIE
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.placement import Placement
from toolkit.model.wording import counted
from toolkit.report.content.jobs import Job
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
    Stripe,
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
    work: Sequence[Job] = (),
    width: float = _PAGE_WIDTH,
    upgrades: Sequence[str] = (),
) -> Scene:
    """Shows `placement`, and leaves a place for each job of `work`. The trunk wraps at about this
    width. `upgrades` are all that get a colour, where a page shows several feeders."""
    sites: dict[str, set[str]] = {}
    for section, kind in (*feeder.fixed.devices.items(), *placement.devices.items()):
        sites.setdefault(section, set()).add(kind)
    # Sections fold together only if they are alike in every plan.
    lines: dict[str, tuple[str | int, ...]] = {i: (n,) for i, n in placement.upgrades.items()}
    kinds, worked = {*feeder.fixed.devices.values(), *placement.items.values()}, set[str]()
    for number, job in enumerate(work):
        (slot, ids), its = job.spot, {*filter(None, (job.change.old, job.change.new))}
        kinds |= its
        if slot == "device":
            sites.setdefault(ids[0], set()).update(its)
            worked.update(ids)
        elif slot == "line":
            lines |= {id_: (*lines.get(id_, ()), number) for id_ in ids}
    colours = shapes.upgrade_colours(upgrades or sorted(feeder.upgrades))
    marks = _Marks(placement, sites, lines, kinds, colours)
    return _Drawing(feeder, marks, fold(feeder, sites, worked, lines), caption, width).scene


@frozen
class _Marks:
    """What a diagram shows, and where it leaves a place for other plans."""

    placement: Placement
    sites: Sites
    lines: Container[str]
    kinds: Collection[str]
    colours: Mapping[str, str]


class _Drawing:
    def __init__(
        self,
        feeder: Feeder,
        marks: _Marks,
        heads: list[Span],
        caption: str | None,
        width: float,
    ) -> None:
        self._devices = {**feeder.fixed.devices, **marks.placement.devices}
        self._marks, self._candidates = marks, feeder.candidate_ties
        self._trunk: Part = heads[0]
        """The last part of a trunk that was drawn."""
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
        add_legend(self.scene, y, feeder, marks.kinds, marks.colours, is_folded=is_folded)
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
        # The trunk is drawn from tap to tap, each piece like the section that it ends.
        reached, width = 0, _MAIN_WIDTH
        for cell in band.cells:
            if cell.row == 0:
                self._draw_part(cell.part, (self._x(cell.joins_at), y), (1, 0), self._column_width)
                reached, width, self._trunk = cell.column, _line_width(cell.part), cell.part
                continue
            if abs(cell.row) == 1 and cell.column > reached:
                self._draw_line(
                    self._trunk, (self._x(reached), y), (self._x(cell.column), y), width
                )
                reached = cell.column
            self._draw_lateral(cell, y)
        if band.starts_feeder:
            add(Path(((self._x(0), y - 16), (self._x(0), y + 16)), width=6))
        else:
            self._draw_wrap_mark((self._x(0) - 9, y), number)
        if band.goes_on:
            end = self._x(reached) + 36
            self._draw_line(self._trunk, (self._x(reached), y), (end, y), width)
            self._draw_wrap_mark((end + 9, y), number + 1)

    def _draw_lateral(self, cell: Cell, trunk_y: float) -> None:
        side = 1 if cell.row > 0 else -1
        x = self._x(cell.column)
        y = trunk_y + side * (self._clearance[side] + (abs(cell.row) - 1) * self._row_height)
        joint = (x, trunk_y) if abs(cell.row) == 1 else (self._x(cell.joins_at), y)
        if joint != (x, y):
            self._draw_line(cell.part, joint, (x, y), _line_width(cell.part))
            self.scene.shapes.append(Circle(joint, 2.6))
        self._draw_part(cell.part, (x, y), (0, side), self._row_height)

    def _draw_part(self, part: Part, start: Position, heading: Position, length: float) -> None:
        def along(distance: float) -> Position:
            return start[0] + heading[0] * distance, start[1] + heading[1] * distance

        drawn, is_vertical = self.scene.shapes, heading[0] == 0
        if isinstance(part, OpenEnd):
            colour = UNBUILT_COLOUR if part.tie in self._candidates else TIE_COLOUR
            drawn.append(Path((start, along(length - 10)), colour, is_dashed=True))
            self._draw_tie(part.tie, along(length / 2 - 4), is_vertical)
        else:
            is_end = not part.branches
            end = along(length - _END_GAP * is_end)
            self._draw_line(part, start, end, _line_width(part))
            if part.sections > 1:
                drawn += shapes.fold_mark(along(length - _END_GAP * is_end - 9), is_vertical)
            drawn.append(
                shapes.load_mark(end, heading) if is_end and part.has_load else Circle(end, 2.6)
            )
            id_ = part.first.id
            kind = BREAKER.name if part.first.parent is None else self._devices.get(id_)
            if kind or id_ in self._marks.sites:
                self.scene.sites.append(Site(along(18), is_vertical, kind, id_))
        self._draw_labels(self._labels[part], along(length / 2), is_vertical)

    def _draw_line(self, part: Part, start: Position, end: Position, width: float) -> None:
        self.scene.shapes.append(Path((start, end), width=width))
        if isinstance(part, Span) and (id_ := part.first.id) in self._marks.lines:
            colour = self._marks.colours.get(self._marks.placement.upgrades.get(id_, ""))
            self.scene.stripes.append(Stripe(start, end, colour, id_))

    def _draw_tie(self, tie: Tie, at: Position, is_vertical: bool) -> None:
        """Both ends of a tie go by the section that names it."""
        id_, placement, sites = tie.section, self._marks.placement, self.scene.sites
        if tie in self._candidates:
            kind = TIE.name if id_ in placement.ties else None
            sites.append(Site(at, is_vertical, kind, id_, TIE.slot))
            return
        self.scene.shapes += shapes.blade(is_vertical, TIE_COLOUR, lift=-9, at=at)
        if tie.may_automate:
            # Its symbol covers the plain blade.
            kind = REMOTE_TIE.name if id_ in placement.remote_ties else None
            sites.append(Site(at, is_vertical, kind, id_, REMOTE_TIE.slot))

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
