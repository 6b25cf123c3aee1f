"""Turns the statements of a `.study` file, and the files that it names, into a study."""

from functools import partial

from toolkit.language.study.checks import check_measures
from toolkit.language.study.linked_files import LinkedFiles
from toolkit.language.study.programme_reader import ProgrammeReader
from toolkit.language.study.settings_reader import read_rule_of_choice, read_solver
from toolkit.language.study.tsplib import read_front, read_tsplib
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Statement
from toolkit.language.text.parsed_file import parse_file
from toolkit.language.text.reader import Fields, Reader, build
from toolkit.language.text.source import Source, decode_leniently
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.answer import AnyStudy
from toolkit.model.feeder import Feeder
from toolkit.model.measures import COUNTS, MAX_OBJECTIVES, OBJECTIVES, SPENDING
from toolkit.model.portfolio import PORTFOLIO_OBJECTIVES, PortfolioStudy
from toolkit.model.study import FeederLimit, Limit, SolverSettings, Study, TourStudy, solver_misfit
from toolkit.model.wording import listed

_LIMIT_UNITS = {
    "saifi": units.FREQUENCY,
    "maifi": units.FREQUENCY,
    "saidi": units.HOURS,
    "ens": units.ENERGY,
    "cost": units.YEARLY_COST,
    "investment": units.YEARLY_COST,
    "interruption_cost": units.YEARLY_COST,
    "capital": units.PLAIN,
}
_FEEDER_ONLY = (
    "feeder",
    "feeders",
    "use",
    "minimize",
    "baseline",
    "keep",
    "start",
    "limit",
    "programme",
)
_MOST_RUNS = 1000


def read_study(source: Source, files: FileSystem, given: Feeder | None = None) -> AnyStudy:
    """The study that `source` declares. The files that it names come from `files`, but for its
    feeder where that is `given`."""
    parsed, reader = parse_file(source, "study"), StudyReader(Findings(source), files, given)
    reader.findings.errors += parsed.errors
    reader.read_statements(parsed.outline.statements, parsed.nodes)
    return reader.assemble()


class StudyReader(Reader):
    language = "study"
    may_have_block = ("solver",)

    def __init__(self, findings: Findings, files: FileSystem, given: Feeder | None = None) -> None:
        super().__init__(findings)
        self._linked = LinkedFiles(findings, files)
        self._given = given
        self._feeders: list[Word] = []
        self._layers: list[Word] = []
        self._common: Fields = {"location": findings.start, "text": findings.source.text}
        self._statements: dict[str, Node] = {}
        self._objectives: dict[str, Word] = {}
        self._limits: list[Limit] = []
        self._feeder_limits: list[Limit] = []
        self._programme = ProgrammeReader(self)
        self._rule_of_choice: Fields = {}
        self._solvers: list[SolverSettings] = []

    def _note(self, node: Node, _: Statement | None = None) -> bool:
        """Keeps a statement that may stand once, for `assemble`."""
        self._statements.setdefault(node.rule, node)
        return self.is_first(f"'{node.rule.replace('title', 'study')}'", node.location)

    read_feeder = read_tsp = read_reference = read_baseline = read_keep = read_start = _note

    def read_title(self, node: Node, _: Statement) -> None:
        if self._note(node):
            self._common["title"] = node.parts[0].text

    def read_feeders(self, node: Node, _: Statement) -> None:
        """Repeated lines add up."""
        self._statements.setdefault(node.rule, node)
        self._feeders += node.parts

    def read_use(self, node: Node, _: Statement) -> None:
        self._statements.setdefault(node.rule, node)
        self._layers += node.parts

    def read_minimize(self, node: Node, _: Statement) -> None:
        if not self._note(node):
            return
        for word in node.parts:
            name = self.choice(word, "objective", OBJECTIVES)
            if name and self.is_first(f"objective '{name}'", word.location):
                self._objectives[name] = word
        self._check_objective_count(node)

    def read_limit(self, node: Node, _: Statement) -> None:
        self._statements.setdefault(node.rule, node)
        word, quantity, scope = node.parts
        name = self.choice(word, "limit", [*_LIMIT_UNITS, *COUNTS])
        where = [each.folded for each in scope.parts] if scope else []
        if not name or not self.is_first(" ".join(["the limit on", name, *where]), node.location):
            return
        subject = f"a limit on {name}"
        if name in COUNTS:
            bound: float = self.count(quantity, subject)
        else:
            bound = self.quantity(quantity, subject, _LIMIT_UNITS[name])
        kind = FeederLimit if where == ["each", "feeder"] else Limit
        limit = build(kind, {"measure": name, "bound": bound, "location": node.location})
        if where in ([], ["each", "feeder"]):
            (self._feeder_limits if where else self._limits).append(limit)
        else:
            year = self._programme.year(scope.parts[1]) if where[0] == "in" else None
            self._programme.add_limit(limit, year)

    def read_programme(self, node: Node, _: Statement) -> None:
        if self._note(node):
            self._programme.read(node)

    def read_runs(self, node: Node, _: Statement) -> None:
        if self._note(node):
            self._common["runs"] = self.whole_number(node.parts[0], "runs", 1, _MOST_RUNS)

    def read_select(self, node: Node, _: Statement) -> None:
        if self._note(node):
            self._rule_of_choice = read_rule_of_choice(self, node)

    def read_solver(self, node: Node, statement: Statement) -> None:
        settings = read_solver(self, node, statement)
        if settings and settings in self._solvers:
            first = self._solvers[self._solvers.index(settings)].location.line
            self.findings.error(node.location, f"this solver is given twice; first on line {first}")
        elif settings:
            self._solvers.append(settings)

    def assemble(self) -> AnyStudy:
        self._common["solvers"] = tuple(self._solvers) or (
            SolverSettings(location=self.findings.start),
        )
        if "tsp" in self._statements:
            return self._tour_study(self._statements["tsp"])
        self._common["feeder_limits"] = tuple(sorted(self._feeder_limits, key=lambda x: x.measure))
        self._common["programme"] = self._programme.programme()
        self._check_placement_study()
        return self._portfolio_study() if self._feeders else self._feeder_study()

    def _check_placement_study(self) -> None:
        examples = {"minimize": "minimize saidi, cost"}
        examples |= {} if self._feeders else {"feeder": 'feeder "my.feeder"'}
        for keyword, example in examples.items():
            if keyword not in self._statements and not self.attempted & {keyword, "tsp", "feeders"}:
                message = f"the study has no '{keyword}' statement; add one such as: {example}"
                self.findings.error(self.findings.start, message)
        if "keep" in self._statements and (start := self._statements.get("start")):
            message = "a study takes 'start' or 'keep', not both; 'start' lets devices be replaced"
            self.findings.error(start.location, message)
        if self._common["programme"]:
            self._check_programme()
        if reference := self._statements.get("reference"):
            message = "only a tsp study takes 'reference'; a feeder's exact front is computed"
            self.findings.error(reference.location, message)

    def _check_programme(self) -> None:
        error = self.findings.error
        for word in [*self._objectives.values()][1:2]:
            error(word.location, "a programme minimizes one objective; state the others as limits")
        if select := self._statements.get("select"):
            error(select.location, "a programme has one answer, and so nothing to select from")
        if self._feeders:
            return
        if self._common.get("runs", 1) > 1:
            error(self._statements["runs"].location, "a programme is solved in one run")
        for settings in self._solvers[1:]:
            error(settings.location, "a programme takes one solver; compare them without it")

    def _feeder_study(self) -> Study:
        if minimize := self._statements.get("minimize"):
            self._check_solvers(len(minimize.parts), has_tours=False)
        named = self._statements.get("feeder")
        feeder = named and self._linked.load_feeder(named.parts[0], self._layers, self._given)
        if feeder:
            self._check_against([feeder])
        self.findings.raise_errors()
        assert feeder, "a missing or bad feeder is an error"
        names = {key: word.text for key, word in self._placement_names().items()}
        usual_baseline = names.get("start") or feeder.default_placement or names.get("keep")
        if self._common["programme"]:
            names.pop("baseline", None)
            usual_baseline = names.get("start") or names.get("keep")
        return Study(
            baseline=names.get("baseline", usual_baseline),
            keep=names.get("keep"),
            start=names.get("start"),
            feeder=feeder,
            objectives=tuple(self._objectives),
            limits=tuple(sorted(self._limits, key=lambda limit: limit.measure)),
            warnings=(*feeder.warnings, *self.findings.warnings),
            files=tuple(dict.fromkeys(self._linked.paths)),
            **self._rule_of_choice,
            **self._common,
        )

    def _portfolio_study(self) -> PortfolioStudy:
        self._check_portfolio_statements()
        members = self._linked.load_feeders(self._feeders, self._layers)
        if members:
            self._check_against(list(members.values()))
        currencies = sorted({feeder.currency for feeder in members.values() if feeder.currency})
        if len(currencies) > 1:
            message = f"one budget needs one currency, and the feeders have {listed(currencies)}"
            self.findings.error(self._statements["feeders"].location, message)
        self.findings.raise_errors()
        names = {key: word.text for key, word in self._placement_names().items()}
        own_warnings = (warning for feeder in members.values() for warning in feeder.warnings)
        spending = next(iter(self._spending()), "investment")
        budget = next((limit for limit in self._limits if limit.measure == spending), None)
        minimized = () if self._shares_a_budget() else tuple(self._objectives)
        targets = (limit for limit in self._limits if limit is not budget)
        return PortfolioStudy(
            members=members,
            objective=(minimized or self._gains())[0],
            minimized=minimized,
            spending=spending,
            limit=budget,
            targets=tuple(sorted(targets, key=lambda limit: limit.measure)),
            warnings=tuple(dict.fromkeys([*own_warnings, *self.findings.warnings])),
            files=tuple(dict.fromkeys(self._linked.paths)),
            baseline=names.get("baseline"),
            start=names.get("start"),
            keep=names.get("keep"),
            **self._rule_of_choice,
            **self._common,
        )

    def _check_portfolio_statements(self) -> None:
        error = self.findings.error
        for keyword in ("feeder", "runs"):
            if node := self._statements.get(keyword):
                error(node.location, f"a study of several feeders takes no '{keyword}' statement")
        select = self._statements.get("select")
        if select and not self._rule_of_choice and self._shares_a_budget():
            message = "a portfolio recommends its limit, or by 'select least' or 'select worth'"
            error(select.location, message)
        for settings in self._solvers[1:]:
            error(settings.location, "a portfolio takes one solver, for each feeder's front")
        self._check_solvers(
            2 if self._shares_a_budget() else len(self._objectives), has_tours=False
        )

    def _shares_a_budget(self) -> bool:
        """Whether the study sets one index against one kind of spending, and asks no more."""
        gains = self._gains()
        return (
            len(gains) == 1
            and gains[0] in PORTFOLIO_OBJECTIVES
            and len(self._spending()) < 2
            and all(limit.measure in SPENDING for limit in self._limits)
        )

    def _gains(self) -> list[str]:
        return [name for name in self._objectives if name not in SPENDING]

    def _spending(self) -> list[str]:
        limits = (*self._programme.limits.values(), *self._limits)
        named = [*self._objectives, *(limit.measure for limit in limits)]
        return [name for name in dict.fromkeys(named) if name in SPENDING]

    def _placement_names(self) -> dict[str, Word]:
        keys = [key for key in ("baseline", "keep", "start") if key in self._statements]
        return {key: self._statements[key].parts[0] for key in keys}

    def _check_against(self, feeders: list[Feeder]) -> None:
        placements = {name: None for feeder in feeders for name in feeder.placements}
        for word in self._placement_names().values():
            if word.text not in placements:
                self.findings.unknown(word.location, "placement", word.text, placements)
            elif lacking := [f.location.file for f in feeders if word.text not in f.placements]:
                message = f"there is no placement '{word.text}' in {listed(lacking)}"
                self.findings.warn(word.location, f"{message}, so it counts as empty there")
        used = [(name, word.location) for name, word in self._objectives.items()]
        if index := self._rule_of_choice.get("select_index"):
            used.append((index, self._statements["select"].parts[1].location))
        limits = [*self._limits, *self._feeder_limits, *self._programme.limits.values()]
        used += [(limit.measure, limit.location) for limit in limits]
        check_measures(self.findings, used, feeders)
        self._programme.check_start(self._placement_names(), feeders)
        if bare := [f.location.file for f in feeders if not any(f.offers.values())]:
            named = self._statements.get("feeders") or self._statements["feeder"]
            message = f"there are no candidates in {listed(bare)}, so no device can be put there"
            self.findings.warn(named.location, message)

    def _tour_study(self, tsp: Node) -> TourStudy:
        for keyword in _FEEDER_ONLY:
            if node := self._statements.get(keyword):
                self.findings.error(node.location, f"a tsp study takes no '{keyword}' statement")
        if self._rule_of_choice:
            message = "a tsp study selects by maxmin alone"
            self.findings.error(self._statements["select"].location, message)
        self._check_objective_count(tsp)
        self._check_solvers(len(tsp.parts), has_tours=True)
        loaded = [
            (word, found)
            for word in tsp.parts
            if (found := self._linked.load(word, read_tsplib, decode_leniently))
        ]
        for word, city_map in loaded[1:]:
            first_word, first = loaded[0]
            if len(city_map.cities) != len(first.cities):
                self.findings.error(
                    word.location,
                    f"{word.text} has {len(city_map.cities)} cities and {first_word.text} has "
                    f"{len(first.cities)}; the files of a study must be of equal size",
                )
            elif city_map.cities != first.cities:
                message = f"{word.text} numbers its cities differently from {first_word.text}"
                self.findings.error(word.location, message)
        if reference := self._statements.get("reference"):
            read = partial(read_front, objectives=len(tsp.parts))
            self._common["reference"] = self._linked.load(reference.parts[0], read)
        self.findings.raise_errors()
        maps = tuple(city_map for _, city_map in loaded)
        return TourStudy(
            maps=maps,
            warnings=tuple(self.findings.warnings),
            files=tuple(dict.fromkeys(self._linked.paths)),
            **self._common,
        )

    def _check_objective_count(self, node: Node) -> None:
        if len(node.parts) > MAX_OBJECTIVES:
            message = f"a study takes at most {MAX_OBJECTIVES} objectives"
            self.findings.error(node.parts[MAX_OBJECTIVES].location, message)

    def _check_solvers(self, objectives: int, has_tours: bool) -> None:
        for settings in self._solvers:
            if misfit := solver_misfit(settings.name, objectives, has_tours):
                self.findings.error(settings.location, misfit)
