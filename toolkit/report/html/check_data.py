"""What transfers.html shows of the recommendation's check."""

from typing import Any

from markupsafe import Markup

from toolkit.model.transfer_check import TransferCheck
from toolkit.report.content import flow, transfer_check
from toolkit.report.diagram.profile import profile_diagram
from toolkit.report.diagram.svg import scene_svg

_SUBJECT = "the recommendation"


def check_data(check: TransferCheck, subject: str = _SUBJECT) -> dict[str, Any]:
    plans = transfer_check.named(check)
    return {
        "subject": subject,
        "fails": check.holds is False,
        "verdict": transfer_check.verdict(check, subject),
        "worst": flow.worst_holding(plans[0][1].transfers) if len(plans) == 1 else [],
        "unchecked": transfer_check.unchecked_note(check, subject),
        "failing": [
            {
                "name": name,
                "failures": flow.failures(plan.transfers),
                "remedy_lead": transfer_check.remedy_lead(plan),
                "remedy": plan.remedy,
            }
            for name, plan in transfer_check.failing_feeders(check)
        ],
        "without": transfer_check.without_table(check),
        "duties": transfer_check.duty_table(check),
        "duty_note": transfer_check.duty_note(check),
        "networks": [
            {
                "name": name,
                "profile": Markup(scene_svg(profile_diagram(plan.flow, None))),
                "normal": flow.normal_operation(plan.flow),
                "reaches": flow.reach_table(plan.feeder, plan.flow.ties),
            }
            for name, plan in plans
            if plan.flow
        ],
    }
