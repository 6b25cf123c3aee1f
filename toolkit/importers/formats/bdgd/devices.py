"""Turns the records of UNSEMT into devices, and says how each code was taken."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from toolkit.importers.circuit import Branch, Device
from toolkit.importers.formats.bdgd.codes import (
    KIND_OF_CODE,
    NO_DEVICE,
    RECLOSING_FUSE,
    SOLID_LINKS,
)
from toolkit.importers.formats.bdgd.equipment import Asset
from toolkit.importers.notes import Notes, labels
from toolkit.model.wording import listed


class DeviceCodes:
    def __init__(self, users_codes: Mapping[str, str]) -> None:
        self._kinds = KIND_OF_CODE | dict(users_codes)

    def kind(self, switch: Asset) -> str | None:
        """None for an unknown code."""
        kind = self._kinds.get(switch.details["TIP_UNID"])
        return "switch" if kind == "fuse" and switch.details.get("CAP_ELO") in SOLID_LINKS else kind

    def branch(self, switch: Asset) -> Branch:
        branch, kind = switch.branch("switch"), self.kind(switch)
        if kind and kind != NO_DEVICE and switch.is_active:
            is_remote = switch.details.get("TLCD") in ("1", "TRUE")
            branch.devices.append(
                Device(kind=kind, label=switch.label, location=switch.location, is_remote=is_remote)
            )
        return branch

    def report(self, switches: Sequence[Asset], notes: Notes) -> None:
        by_code = defaultdict(list)
        for switch in switches:
            by_code[switch.details["TIP_UNID"]].append(switch)
        known = [
            f"{code} as {self._kinds[code]} ({len(by_code[code]):,})"
            for code in sorted(by_code.keys() & self._kinds.keys())
        ]
        if known:
            notes.read.append(f"TIP_UNID {listed(known)}.")
        for code in sorted(by_code.keys() - self._kinds.keys()):
            notes.warnings.append(
                f"unknown TIP_UNID '{code}' at {labels(by_code[code])}: a closed one is a plain "
                "connection, and an open one a tie only where the file shows supply beyond it; "
                f"say what it is with --device-code {code}=KIND"
            )
        fuses = [
            s
            for s in switches
            if not s.is_open and self._kinds.get(s.details["TIP_UNID"]) == "fuse"
        ]
        for code, link in SOLID_LINKS.items():
            if solid := [fuse for fuse in fuses if fuse.details.get("CAP_ELO") == code]:
                notes.assume(f"A cutout with {link} (CAP_ELO {code}) is a switch: {labels(solid)}.")
        if reclosing := [fuse for fuse in fuses if fuse.details["TIP_UNID"] == RECLOSING_FUSE]:
            notes.assume(f"A three-shot fuse is a plain fuse: {labels(reclosing)}.")
