"""Takes studies from their files to their products, and delivers those where they were asked."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path

from attrs import evolve, field, frozen

from toolkit.analyses.solving.dispatch import parallel_parts
from toolkit.analyses.solving.overrides import with_contexts_only, with_overrides
from toolkit.batch.output_folder import OutputFolder
from toolkit.batch.saved_result import SavedResult
from toolkit.batch.task import Products, Task, failed, perform
from toolkit.language.loader import load_study
from toolkit.model.diagnostic import Diagnostic, ToolkitError, input_error
from toolkit.workers.pool import Workers


@frozen(kw_only=True)
class Ending:
    """How one study ended."""

    path: Path
    status: str
    """solved, skipped, saved, up to date, stale, infeasible or failed."""
    products: Products = field(factory=Products)
    warnings: tuple[Diagnostic, ...] = ()
    difference: str = ""
    written: tuple[Path, ...] = ()


@frozen
class Order:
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

    def order_for(self, path: Path) -> Order:
        study = with_overrides(load_study(path), self.solver, self.seed)
        saved = SavedResult(study)
        task = Task(
            study=study,
            wants_files=self.out is not None,
            wants_json=self.wants_json,
            wants_result_text=self.save or self.check,
            saved_facts=tuple(saved.facts)
            if self.check and saved.is_proof_of_these_inputs()
            else (),
        )
        return Order(task, saved)

    def without_solving(self, order: Order) -> Ending | None:
        """The ending of a check that solving would not help."""
        if not self.check or self.out or self.wants_json or order.saved.needs_solving():
            return None
        return self._checked(Ending(path=Path(order.task.study.location.file), status=""), order)

    def deliver(self, order: Order, products: Products) -> Ending:
        study, saved = order.task.study, order.saved
        ending = Ending(
            path=Path(study.location.file),
            status=products.failure or "solved",
            products=evolve(products, files=None),
        )
        if products.failure:
            return ending
        if self.out:
            ending = evolve(ending, written=tuple(self.out.write(study, products)))
        if products.result_text is None:
            return ending
        if products.stopped == "interrupted":
            raise input_error(study.location, "a search that was cut short is not saved or checked")
        if self.check:
            return self._checked(ending, order)
        saved.save(products.result_text)
        warnings = (saved.unrepeatable_warning(),) if products.stopped == "time" else ()
        return evolve(
            ending, status="saved", warnings=warnings, written=(*ending.written, saved.path)
        )

    def run(self, paths: Sequence[Path], workers: Workers, note: Callable[[Ending], None]) -> None:
        """Notes each study's ending, as it comes. Files are read only as workers come free."""
        sent: dict[int, Order] = {}
        splitting: list[Order] = []

        def tasks() -> Iterator[Task]:
            positions = count()
            for path in paths:
                prepared = self._prepare(path)
                if isinstance(prepared, Ending):
                    note(prepared)
                elif parallel_parts(prepared.task.study) > 1:
                    splitting.append(prepared)
                else:
                    sent[next(positions)] = prepared
                    yield prepared.task

        for position, products in workers.each(perform, tasks()):
            note(self._finish(sent.pop(position), products))
        # These share out their own parts, so each has all the workers in turn.
        for order in splitting:
            note(self._finish(order, perform(order.task, workers)))

    def _prepare(self, path: Path) -> Order | Ending:
        try:
            order = self.order_for(path)
            if self.out and not (self.save or self.check):
                earlier = self.out.earlier_products(order.task.study, self.wants_json)
                return Ending(path=path, status="skipped", products=earlier) if earlier else order
            return self.without_solving(order) or order
        except ToolkitError as error:
            return Ending(path=path, status="failed", products=failed(error))

    def _finish(self, order: Order, products: Products) -> Ending:
        study = order.task.study
        if products.stopped == "interrupted":
            raise KeyboardInterrupt
        try:
            ending = self.deliver(order, products)
        except ToolkitError as error:
            ending = Ending(path=Path(study.location.file), status="failed", products=failed(error))
        return evolve(ending, warnings=study.warnings + ending.warnings)

    def _checked(self, ending: Ending, order: Order) -> Ending:
        study, saved = order.task.study, order.saved
        is_repeatable = saved.needs_solving() or not saved.path.exists()
        difference = saved.difference(ending.products.result_text if is_repeatable else None)
        if difference and order.task.saved_facts:
            # Choices that the file does not hold can sway a `select` by some other index.
            again = perform(Task(study=with_contexts_only(study), wants_result_text=True))
            if again.result_text and not saved.difference(again.result_text):
                difference = ""
        return evolve(
            ending,
            status="stale" if difference else "up to date",
            difference=difference,
            warnings=() if is_repeatable else (saved.unrepeatable_warning(),),
        )
