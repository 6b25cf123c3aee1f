"""What `diff` says, for any medium: the change, what moved, and then what did not."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from toolkit.model.differences import Difference, Effect, Figures, Review, Shift, User
from toolkit.model.measures import INDICES, Measure
from toolkit.model.placement import Change
from toolkit.model.wording import counted, listed
from toolkit.report.content import phrases
from toolkit.report.content.differences import in_brief
from toolkit.report.content.phrases import is_unchanged, percent_change
from toolkit.report.content.tables import TextTable, narrow_headings

_NO_ANSWER = "no answer"
# A row has room for three figures: the first of these that move.
_IN_A_ROW, _MOST_IN_A_ROW = ("saidi", "saifi", "cost", "investment", "ens", "maifi", "capital"), 3
_STATES = {"broken": "has errors now", "mended": "had errors before"}


@frozen
class Lines:
    """A list. One without a title is the change itself."""

    title: str
    lines: Sequence[str]


@frozen
class Work:
    title: str
    lines: Sequence[tuple[str, list[str]]]


Block = Lines | Work | TextTable | str


def review_blocks(review: Review, is_whole: bool) -> Iterator[Block]:
    """`is_whole` asks for every difference on a line of its own."""
    if review.differences:
        yield Lines("", _lines(review.differences, is_whole))
    for effect in _moved(review.effects):
        yield from _effect_blocks(effect, review.currency)
    yield from _unmoved_lines(review.effects)
    if review.has_changes and review.users:
        yield from _user_blocks(review, is_whole)


def effect_table(effect: Effect, currency: str | None) -> TextTable:
    rows = []
    for name in effect.before | effect.after:
        measure = INDICES.get(name) or Measure(name, name, "", 0)
        old, new = effect.before.get(name), effect.after.get(name)
        if old is not None or new is not None:
            sides = ((effect.before, old), (effect.after, new))
            values = [measure.format(value) if side else _NO_ANSWER for side, value in sides]
            change = "" if old is None or new is None else percent_change(old, new)
            rows.append([measure.heading(currency), *values, change])
    return TextTable(effect.subject, ["", "Before", "After", "Change"], rows)


def _lines(found: Sequence[Difference], is_whole: bool) -> list[str]:
    lines, is_cut = ([*dict.fromkeys(map(str, found))], False) if is_whole else in_brief(found)
    return lines + ["(--all lists each change)"] * is_cut


def _effect_blocks(effect: Effect, currency: str | None) -> Iterator[Block]:
    table = effect_table(effect, currency)
    yield table if table.rows else f"{table.title}: No index changes."
    if effect.shifts:
        yield _shift_table(effect.shifts)
    elif members := [member for member in effect.members if member.moves]:
        yield _member_table(effect, members, currency)
    elif effect.moves:
        title = "From the old plan to the new" if effect.objectives else "Devices that move"
        yield Work(title, phrases.work_lines(effect.moves))
    elif effect.objectives and effect.before and effect.after:
        yield "The plan stays the same."
    if effect.old_plan:
        yield _old_plan(effect, currency)
    if not effect.is_exact:
        yield "Not both answers are proven optimal, so some of the difference may be the solver's."


def _shift_table(shifts: Sequence[Shift]) -> TextTable:
    groups: dict[tuple[str, str, str], list[Change]] = {}
    for shift in shifts:
        before, after = ("-" if year is None else str(year) for year in (shift.before, shift.after))
        groups.setdefault((shift.feeder or "", before, after), []).append(shift.change)
    has_names = shifts[0].feeder is not None
    rows = [
        [*[feeder] * has_names, phrases.in_one_line(phrases.work_lines(changes)), *years]
        for (feeder, *years), changes in groups.items()
    ]
    labels = [*["Feeder"] * has_names, "Work"]
    title = "Work that changes its year, or joins or leaves the programme"
    return TextTable(title, [*labels, "Before", "After"], rows, labels=len(labels))


def _member_table(effect: Effect, members: Sequence[Effect], currency: str | None) -> TextTable:
    measures = [INDICES[name] for name in effect.objectives]
    rows = [
        [
            member.subject,
            phrases.in_one_line(phrases.work_lines(member.moves)),
            *(
                " → ".join(m.format(side.get(m.name)) for side in (member.before, member.after))
                for m in measures
            ),
        ]
        for member in members
    ]
    feeders = f"{len(members):,} of {counted(len(effect.members), 'feeder')}"
    headings = ["Feeder", "Change", *narrow_headings(measures, currency)]
    return TextTable(f"From the old plan to the new, on {feeders}", headings, rows, labels=2)


def _old_plan(effect: Effect, currency: str | None) -> str:
    limited = (limit.split()[1] for limit in effect.old_plan_breaks)
    figures = (
        f"{phrases.mid_sentence(m.label)} {m.format(effect.old_plan[m.name])} {m.unit_in(currency)}"
        for m in map(INDICES.__getitem__, dict.fromkeys([*effect.objectives, *limited]))
    )
    broken = listed(f"'{limit}'" for limit in effect.old_plan_breaks)
    given = listed(map(str.rstrip, figures))
    return f"The old plan would now have {given}{broken and f', and break {broken}'}."


def _user_blocks(review: Review, is_whole: bool) -> Iterator[Block]:
    # What the file itself shows is not said again for each feeder.
    shown = {(each.subject, each.key) for each in review.differences}
    found = [each for user in review.users for each in user.differences]
    if further := [each for each in found if (each.subject, each.key) not in shown]:
        yield Lines("What follows from it", _lines(further, is_whole))
    changed = [user for user in review.users if user.state != "unchanged"]
    if feeders := [user for user in changed if not user.is_study]:
        yield _user_table("Feeders that use it, after the change", "Feeder", feeders)
    if studies := [user for user in changed if user.is_study]:
        is_solved = any(user.effects for user in studies)
        title = "Studies that use it" + ", and their recommendations after the change" * is_solved
        yield _user_table(title, "Study", studies)
        if is_solved:
            yield from _plans(studies)
        elif any(user.state == "changed" for user in studies):
            yield "--solve shows what becomes of their plans."
    if same := [user.file for user in review.users if user.state == "unchanged"]:
        yield f"No change to {listed(same, 'or')}."


def _user_table(title: str, noun: str, users: Sequence[User]) -> TextTable:
    effects = [user.effects[-1] for user in users if user.effects]
    moving = {name for effect in effects for name in _moved_figures(effect)}
    measures = [INDICES[name] for name in _IN_A_ROW if name in moving][:_MOST_IN_A_ROW]
    currencies = {user.currency for user in users if user.currency}
    headings = narrow_headings(measures, currencies.pop() if len(currencies) == 1 else None)
    headings = headings or ["Indices" if effects else "Differences"]
    rows = [[user.file, *_user_cells(user, measures), *[""] * len(headings)] for user in users]
    return TextTable(title, [noun, *headings], [row[: len(headings) + 1] for row in rows])


def _user_cells(user: User, measures: Sequence[Measure]) -> list[str]:
    if user.state in _STATES:
        return [_STATES[user.state]]
    if not user.effects:
        return ["-" if measures else f"{len(user.differences):,}"]
    effect = user.effects[-1]
    if not effect.after:
        return [_NO_ANSWER]
    return [_after(measure, effect) for measure in measures] or ["no change"]


def _after(measure: Measure, effect: Effect) -> str:
    old, new = effect.before.get(measure.name), effect.after.get(measure.name)
    change = "new" if old is None else percent_change(old, new or 0)
    return "-" if new is None else f"{measure.format(new)} ({change})"


def _plans(studies: Sequence[User]) -> Iterator[Block]:
    plans = {user.file: user.effects[-1] for user in studies if user.effects}
    lines = [f"{file}: {_work_in_brief(its)}" for file, its in plans.items() if _has_moves(its)]
    yield Lines("From the old plans to the new", lines) if lines else "No plan changes."
    if unproven := [file for file, its in plans.items() if not its.is_exact]:
        yield f"Some of the difference may be the solver's in {listed(unproven)}: it is not proven."


def _has_moves(effect: Effect) -> bool:
    return bool(effect.moves or effect.shifts)


def _work_in_brief(effect: Effect) -> str:
    if not effect.moves:
        return f"the same work, with another year for {counted(len(effect.shifts), 'item')}"
    members = [member for member in effect.members if member.moves]
    if not members:
        lines = phrases.work_lines(effect.moves)
        return phrases.in_one_line(lines, listed)
    moves: list[Change] = [move for member in members for move in member.moves]
    work = "; ".join(what for what, _ in phrases.work_lines(moves))
    return f"{work}; on {listed(member.subject for member in members)}"


def _moved(effects: Sequence[Effect]) -> list[Effect]:
    """The effects in which something moved, each with only the figures that did."""
    return [
        evolve(effect, before=_only(names, effect.before), after=_only(names, effect.after))
        for effect in effects
        if (names := _moved_figures(effect)) or _has_moves(effect)
    ]


def _unmoved_lines(effects: Sequence[Effect]) -> list[str]:
    still = [effect for effect in effects if not _moved_figures(effect) and not _has_moves(effect)]
    same = [f"the {effect.subject.lower()}" for effect in still if effect.after]
    lines = [f"No change to {listed(same, 'or')}."] if same else []
    return lines + [f"No {e.subject.lower()}, before or after." for e in still if not e.after]


def _moved_figures(effect: Effect) -> list[str]:
    names = effect.before | effect.after
    return [name for name in names if _differ(effect.before.get(name), effect.after.get(name))]


def _differ(old: float | None, new: float | None) -> bool:
    return old != new if old is None or new is None else not is_unchanged(old, new)


def _only(names: list[str], figures: Figures) -> Figures:
    """The figures with these names, or nothing for a version that has no answer."""
    return {name: figures.get(name) for name in names} if figures else {}
