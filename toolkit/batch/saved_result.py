"""Writes and checks the `.result` file beside a study."""

from functools import cached_property
from pathlib import Path

from toolkit.language.loader import read_source
from toolkit.language.saving import is_among, write_whole
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.facts import digest
from toolkit.report.data.result_file import NOT_REPEATABLE, opening_lines, saved_facts, staleness


class SavedResult:
    def __init__(self, study: AnyStudy) -> None:
        self._study = study
        self.path = Path(study.location.file).with_suffix(".result")

    def save(self, text: str) -> None:
        if is_among(self.path, self._study.files):
            raise input_error(self._study.location, f"--save would overwrite {self.path}, an input")
        write_whole(self.path, text)

    def needs_solving(self) -> bool:
        """Whether solving can tell more about the saved result than its digest does."""
        return self.path.exists() and NOT_REPEATABLE not in self.facts

    def difference(self, fresh: str | None) -> str:
        """Empty where the file is up to date. Without a fresh text, only the inputs count."""
        if not self.path.exists():
            return f"{self.path}: no such file; write it with --save\n"
        facts = self.facts
        if fresh is None:
            fresh = "\n".join(opening_lines(digest(self._study)))
            facts = [line for line in facts if line.startswith(("format ", "inputs "))]
        return staleness(facts, fresh, str(self.path))

    def is_proof_of_these_inputs(self) -> bool:
        """Whether the exact solver wrote the file, for these very inputs."""
        if not self.needs_solving() or self.difference(None):
            return False
        return not {"solver exact", "solver portfolio"}.isdisjoint(self.facts)

    def unrepeatable_warning(self) -> Diagnostic:
        is_auto = self._study.solvers[0].name == "auto"
        remedy = "a 'tolerance' that it can reach" if is_auto else "'iterations' instead"
        message = (
            "a search that stops on time cannot be repeated, so --check compares only its "
            f"inputs; give it {remedy}"
        )
        return Diagnostic(
            location=self._study.solvers[0].location, message=message, severity="warning"
        )

    @cached_property
    def facts(self) -> list[str]:
        return saved_facts(read_source(self.path))
