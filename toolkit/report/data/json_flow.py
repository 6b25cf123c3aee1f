"""The JSON of `flow`, and of the check of a plan's transfers in `run`."""

from typing import Any

from attrs import asdict

from toolkit.model.feeder import Feeder, Tie
from toolkit.model.flow import Flow, PlanCheck, TieReach, ZoneTransfers
from toolkit.model.transfer_check import TransferCheck
from toolkit.report.content.transfer_check import OUT_OF_SCOPE


def flow_json(flow: Flow) -> dict[str, Any]:
    return {
        "placement_name": flow.placement_name,
        "converges": flow.converges,
        "min_voltage": flow.min_voltage,
        "max_loading": flow.max_loading,
        "losses_kw": flow.losses_kw,
        "sections": [asdict(each, recurse=False) for each in flow.sections],
        "ties": [reach_json(flow.feeder, end) for end in flow.ties],
        "transfers": [zone_json(zone) for zone in flow.transfers],
    }


def tie_json(tie: Tie, end: str) -> dict[str, Any]:
    """As seen from that end."""
    return {
        "section": end,
        "to": tie.link.section if tie.link else tie.far_from(end),
        "file": tie.link and tie.link.name,
        "phases": tie.phases,
    }


def reach_json(feeder: Feeder, end: TieReach) -> dict[str, Any]:
    return tie_json(end.tie, end.section) | {
        "candidate": end.tie in feeder.candidate_ties,
        "reach": end.reach,
        "capacity_kw": end.capacity_kw,
        "limited_by": end.limited_by and asdict(end.limited_by),
    }


def zone_json(zone: ZoneTransfers) -> dict[str, Any]:
    return {
        "zone": zone.zone,
        "holds": zone.holds,
        "min_voltage": zone.min_voltage,
        "max_loading": zone.max_loading,
        "ties": [tie_json(tie, tie.section) for tie in zone.ties],
        "violation": zone.violation and asdict(zone.violation),
    }


def totals_json(check: TransferCheck | PlanCheck) -> dict[str, Any]:
    return {
        "holds": check.holds,
        "indices_without": check.indices_without and check.indices_without.by_name(),
        "unchecked_saidi": check.unchecked_saidi,
    }


def plan_check_json(check: PlanCheck) -> dict[str, Any]:
    return totals_json(check) | {
        "transfers": [zone_json(zone) for zone in check.transfers],
        "remedy": list(check.remedy),
        "duties": [asdict(duty) for duty in check.duties],
        "note": OUT_OF_SCOPE if check.duties else None,
    }
