"""Logs simulated from known, uneven rates, and how well each way of fitting them does."""

from datetime import datetime, timedelta

import numpy as np
from attrs import evolve

import toolkit
from support.oracle import all_devices, path_to
from support.paths import MODELS
from support.texts import study_of
from toolkit.analyses.calibration import Calibrator
from toolkit.analyses.explanation import explain_fault
from toolkit.importers.outages.options import LogOptions
from toolkit.model.feeder import FaultRate

PEA, YEARS = MODELS / "pea.feeder", 5
WAYS = ("one factor", "raw counts", "fitted")
QUESTION = "minimize saidi\nstart existing\nlimit investment <= 15000 /yr"


class Trials:
    """On the PEA reconstruction. Zones differ from the stated rates by a lognormal factor."""

    def __init__(self):
        self.study = study_of(PEA.read_text(encoding="utf-8"), QUESTION)
        self.feeder = feeder = self.study.feeder
        self.calibrator = Calibrator(PEA, None)
        devices = all_devices(feeder, feeder.placements["existing"].devices)
        heads = [
            next(i for i in path_to(feeder, id_)[::-1] if i in devices) for id_ in feeder.sections
        ]
        self.zones = np.unique(heads, return_inverse=True)[1]
        self.stated = self.rates_of(feeder)
        self.stories = [explain_fault(feeder, None, id_).stories[0] for id_ in feeder.sections]

    def rates_of(self, feeder):
        return np.array([feeder.faults_of(each).permanent for each in feeder.sections.values()])

    def log_of(self, rng, faults):
        rows = ["Event,Start,Duration (h),Customers,Section"]
        for event, section in enumerate(np.repeat(np.arange(len(faults)), faults)):
            start = datetime(2020, 1, 1) + timedelta(minutes=int(rng.integers(YEARS * 525_960)))
            for step in self.stories[section].interruptions:
                id_ = [*self.feeder.sections][section]
                rows.append(f"{event},{start},{step.hours},{step.customers},{id_}")
        return "\n".join(rows)

    def run(self, seed, folder):
        """For each way, the error of the zones' rates, and the regret of the plan made on them."""
        rng, zones = np.random.default_rng(seed), self.zones
        true = self.stated * rng.lognormal(0, 0.7, zones.max() + 1)[zones]
        faults = rng.poisson(true * YEARS)
        (folder / "log.csv").write_text(self.log_of(rng, faults))
        fit = self.calibrator.to_log(folder / "log.csv", LogOptions(), None, None)
        counted = np.bincount(zones, faults) / YEARS / np.bincount(zones, self.stated)
        ways = (
            self.rates_of(self.calibrator.to_indices(fit.history.saifi, None).feeder),
            self.stated * counted[zones],
            self.rates_of(fit.feeder),
        )
        truth = self._with(true)
        best = toolkit.run(truth).recommended.indices.saidi
        for rates in ways:
            error = np.abs(np.bincount(zones, rates - true)).sum() / true.sum()
            plan = toolkit.run(self._with(rates))
            saidi = toolkit.evaluate(truth.feeder, plan.devices_of(plan.recommended)).indices.saidi
            yield error, saidi / best - 1

    def _with(self, rates):
        sections = {
            id_: evolve(section, permanent=FaultRate(per_section=float(rate)))
            for (id_, section), rate in zip(self.feeder.sections.items(), rates, strict=True)
        }
        return evolve(self.study, feeder=evolve(self.feeder, sections=sections))


def compare_ways(seeds, folder):
    """By seed, way, and error or regret."""
    trials = Trials()
    return np.array([[*trials.run(seed, folder)] for seed in seeds])
