"""Reads each study of a batch, has it solved, and writes or checks its files."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path

from attrs import evolve, field, frozen

from toolkit.analyses.solving.dispatch import parallel_parts
from toolkit.analyses.solving.solver_choice import with_contexts_only, with_overrides
from toolkit.batch.output_folder import OutputFolder
from toolkit.batch.saved_result import SavedResult
from toolkit.batch.task import Products, Task, failed, perform
from toolkit.language.loader import load_study
from toolkit.model.diagnostic import Diagnostic, ToolkitError, input_error
from toolkit.workers.pool import Workers


@frozen(kw_only=True)
class StudyOutcome:
    """How one study ended."""

    path: Path
    status: str
    """solved, skipped, saved, up to date, stale, infeasible or failed."""
    products: Products = field(factory=Products)
    warnings: tuple[Diagnostic, ...] = ()
    difference: str = ""
    written: tuple[Path, ...] = ()
    removed: tuple[Path, ...] = ()
    """An earlier run's files, which this one's would contradict."""


@frozen
class Job:
    """One study of a batch: what a worker is to do, and the saved result that stays here."""

    task: Task
    saved: SavedResult


@frozen(kw_only=True)
class Batch:
    solver: str | None = None
    seed: int | None = None
    out: OutputFolder | None = None
    save: bool = False
    check: bool = False
    wants_json: bool = False

    def job_for(self, path: Path) -> Job:
        study = with_overrides(load_study(path), self.solver, self.seed)
        saved = SavedResult(study)
        task = Task(
            study=study,
            wants_files=self.out is not None,
            wants_json=self.wants_json,
            wants_summary=not self.check,
            wants_result_text=self.save or self.check,
            saved_facts=tuple(saved.facts)
            if self.check and saved.is_proof_of_these_inputs()
            else (),
        )
        return Job(task, saved)

    def without_solving(self, job: Job) -> StudyOutcome | None:
        """The outcome of a check that solving would not help."""
        if not self.check or self.out or self.wants_json or job.saved.needs_solving():
            return None
        return self._checked(StudyOutcome(path=Path(job.task.study.location.file), status=""), job)

    def deliver(self, job: Job, products: Products) -> StudyOutcome:
        study, saved = job.task.study, job.saved
        outcome = StudyOutcome(
            path=Path(study.location.file),
            status=products.failure or "solved",
            products=evolve(products, files=None),
        )
        if products.failure:
            return outcome
        if self.out:
            written, removed = self.out.write(study, products)
            outcome = evolve(outcome, written=tuple(written), removed=tuple(removed))
        if products.result_text is None:
            return outcome
        if products.stopped == "interrupted":
            raise input_error(study.location, "a search that was cut short is not saved or checked")
        if self.check:
            return self._checked(outcome, job)
        saved.save(products.result_text)
        warnings = (saved.unrepeatable_warning(),) if products.stopped == "time" else ()
        return evolve(
            outcome, status="saved", warnings=warnings, written=(*outcome.written, saved.path)
        )

    def run(
        self, paths: Sequence[Path], workers: Workers, note: Callable[[StudyOutcome], None]
    ) -> None:
        """Notes each study's outcome, as it comes. Files are read only as workers come free."""
        sent: dict[int, Job] = {}
        splitting: list[Job] = []

        def tasks() -> Iterator[Task]:
            positions = count()
            for path in paths:
                prepared = self._prepare(path)
                if isinstance(prepared, StudyOutcome):
                    note(prepared)
                elif parallel_parts(prepared.task.study) > 1:
                    splitting.append(prepared)
                else:
                    sent[next(positions)] = prepared
                    yield prepared.task

        for position, products in workers.each(perform, tasks()):
            note(self._finish(sent.pop(position), products))
        # These share out their own parts, so each has all the workers in turn.
        for job in splitting:
            note(self._finish(job, perform(job.task, workers)))

    def _prepare(self, path: Path) -> Job | StudyOutcome:
        try:
            job = self.job_for(path)
            if self.out and not (self.save or self.check):
                earlier = self.out.earlier_products(job.task.study, self.wants_json)
                return (
                    StudyOutcome(path=path, status="skipped", products=earlier) if earlier else job
                )
            return self.without_solving(job) or job
        except ToolkitError as error:
            return StudyOutcome(path=path, status="failed", products=failed(error))

    def _finish(self, job: Job, products: Products) -> StudyOutcome:
        study = job.task.study
        if products.stopped == "interrupted":
            raise KeyboardInterrupt
        try:
            outcome = self.deliver(job, products)
        except ToolkitError as error:
            outcome = StudyOutcome(
                path=Path(study.location.file), status="failed", products=failed(error)
            )
        return evolve(outcome, warnings=study.warnings + outcome.warnings)

    def _checked(self, outcome: StudyOutcome, job: Job) -> StudyOutcome:
        study, saved = job.task.study, job.saved
        is_repeatable = saved.needs_solving() or not saved.path.exists()
        difference = saved.difference(outcome.products.result_text if is_repeatable else None)
        if difference and job.task.saved_facts:
            # Choices that the file does not hold can sway a `select` by some other index.
            again = perform(Task(study=with_contexts_only(study), wants_result_text=True))
            if again.result_text and not saved.difference(again.result_text):
                difference = ""
        return evolve(
            outcome,
            status="stale" if difference else "up to date",
            difference=difference,
            warnings=() if is_repeatable else (saved.unrepeatable_warning(),),
        )
