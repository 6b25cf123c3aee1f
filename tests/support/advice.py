"""Imports a source, and follows the advice that the command gives."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import toolkit

_OPTION = r"""--[a-z-]+ (?:[a-z]+=)?(?:"[^"]*"|'[^']*'|[^\s,;]+)"""


@dataclass
class Import:
    cli: object
    arguments: list
    out: Path

    def __post_init__(self):
        ran = self.cli("import", *self.arguments, "-o", self.out)
        self.status, self.err = ran.status, ran.err
        self.words = " ".join((ran.out + ran.err).split())
        self.totals = None
        if ran.status == 0:
            self.feeder = feeder = toolkit.load_feeder(self.out)
            self.totals = round(feeder.length_km, 3), round(feeder.load_kw, 1), feeder.customers

    def following(self, words):
        """Imports again, with the options that stand right after these words of a message."""
        found = re.search(rf"{re.escape(words)} ({_OPTION}(?: {_OPTION})*)", self.err)
        assert found, self.err
        return Import(self.cli, [*self.arguments, *shlex.split(found[1])], self.out)
