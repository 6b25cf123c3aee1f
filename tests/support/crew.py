"""Carries out the switching of `explain --fault`, and holds each step to what a crew can do."""

from support.oracle import all_devices
from support.switching_oracle import OPENS_FOR_A_TIE, REMOTE, connected, value_of, with_supply


class Crew:
    def __init__(self, feeder, fault, tripped):
        self.feeder, self.fault = feeder, fault
        self.devices = all_devices(feeder, feeder.placements["existing"].devices)
        self.opened, self.closed = {tripped}, set()

    def supplied(self, ties=None):
        """The sections that have supply, through the closed ties or only through `ties`."""
        live, known = with_supply(self.feeder, self.opened), -1
        while known < (known := len(live)):
            for tie in self.closed if ties is None else ties:
                for end in tie.ends:
                    if tie.other is None or tie.far_from(end) in live:
                        live |= connected(self.feeder, end, self.opened)
        return live

    def carry_out(self, interruption):
        for step in interruption.steps:
            before = self.supplied()
            (self._tie if hasattr(step.subject, "ends") else self._device)(step, interruption)
            assert self.fault not in self.supplied(), "the fault is fed"
            assert before <= self.supplied(), "someone who was back is out again"
        assert set(interruption.sections) <= self.supplied()

    def assert_radial_and_within_capacity(self):
        for tie in self.closed:
            carried = self.supplied() - self.supplied(self.closed - {tie})
            peak = sum(self.feeder.sections[id_].load_kw for id_ in carried)
            assert carried, f"{tie} closes a loop"
            assert (
                tie.capacity_kw is None
                or peak <= tie.capacity_kw * self.feeder.operation.load_factor
            )

    def _tie(self, step, interruption):
        tie = step.subject
        assert (tie in self.closed) == (step.action == "open")
        if step.action == "close":
            assert tie.other is None or self.supplied() & set(tie.ends), "both ends are dead"
            ready = self._time(tie.is_remote) if tie.closing_hours is None else tie.closing_hours
            assert interruption.hours >= ready
        self.closed ^= {tie}

    def _device(self, step, interruption):
        section, kind = step.subject.section, step.subject.kind
        assert self.devices[section] == kind
        assert (section in self.opened) == (step.action == "close")
        assert interruption.hours >= self._time(kind in REMOTE)
        if step.action == "open" and self.fault not in connected(self.feeder, section, {section}):
            assert kind in OPENS_FOR_A_TIE
        self.opened ^= {section}

    def _time(self, is_remote):
        by_crew = value_of(self.feeder, self.feeder.sections[self.fault], "switching_hours")
        remotely = self.feeder.operation.remote_switching_hours
        return min(by_crew, remotely) if is_remote and remotely is not None else by_crew
