"""The public API, which `toolkit` hands on."""

from toolkit.api.copies import changed_feeder, changed_study, flatten, new_study, write_feeder
from toolkit.api.importing import import_feeder
from toolkit.api.outputs import draw, draw_profile, html_report, in_a_notebook, write_outputs
from toolkit.api.questions import (
    calibrate,
    evaluate,
    evaluate_utility,
    explain,
    explain_fault,
    flow,
    history,
    simulate,
)
from toolkit.api.records import load, load_feeder, load_study
from toolkit.api.solving import check_transfers, compare, order_work, run, sensitivity
from toolkit.model.business_case import BusinessCase
from toolkit.model.calibration import Calibration, Factors, HistoryFit, ZoneFit
from toolkit.model.comparison import Comparison, Trial
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, Location, ToolkitError
from toolkit.model.display import display_with
from toolkit.model.explanation import Explanation, FaultExplanation
from toolkit.model.feeder import Feeder
from toolkit.model.flow import (
    DeviceDuty,
    Flow,
    PlanCheck,
    SectionFlow,
    TieReach,
    Violation,
    ZoneTransfers,
)
from toolkit.model.history import History, HistoryPart, HistoryYear, Observed, RowCount
from toolkit.model.imported import Imported
from toolkit.model.placement import Change, Placement
from toolkit.model.portfolio import Allotment, PortfolioResult, PortfolioStudy
from toolkit.model.prices import Purchase
from toolkit.model.result import (
    Evaluation,
    FeederYear,
    Indices,
    LoadPoint,
    Point,
    ProgrammeResult,
    ProgrammeYear,
    Progress,
    Result,
    SolverRun,
    Step,
    Tour,
    TourResult,
    WorkOrder,
    WorkStep,
)
from toolkit.model.sensitivity import DeviceShare, Regret, Sensitivity
from toolkit.model.simulation import Simulation
from toolkit.model.study import Study, TourStudy
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.utility import UtilityEvaluation
from toolkit.report.diagram.drawing import Diagram

__all__ = [
    "Allotment",
    "BusinessCase",
    "Calibration",
    "Change",
    "Comparison",
    "DeviceDuty",
    "DeviceShare",
    "Diagnostic",
    "Diagram",
    "Evaluation",
    "Explanation",
    "Factors",
    "FaultExplanation",
    "Feeder",
    "FeederYear",
    "Flow",
    "History",
    "HistoryFit",
    "HistoryPart",
    "HistoryYear",
    "Imported",
    "Indices",
    "InfeasibleError",
    "InputError",
    "LoadPoint",
    "Location",
    "Observed",
    "Placement",
    "PlanCheck",
    "Point",
    "PortfolioResult",
    "PortfolioStudy",
    "ProgrammeResult",
    "ProgrammeYear",
    "Progress",
    "Purchase",
    "Regret",
    "Result",
    "RowCount",
    "SectionFlow",
    "Sensitivity",
    "Simulation",
    "SolverRun",
    "Step",
    "Study",
    "TieReach",
    "ToolkitError",
    "Tour",
    "TourResult",
    "TourStudy",
    "TransferCheck",
    "Trial",
    "UtilityEvaluation",
    "Violation",
    "WorkOrder",
    "WorkStep",
    "ZoneFit",
    "ZoneTransfers",
    "calibrate",
    "changed_feeder",
    "changed_study",
    "check_transfers",
    "compare",
    "draw",
    "draw_profile",
    "evaluate",
    "evaluate_utility",
    "explain",
    "explain_fault",
    "flatten",
    "flow",
    "history",
    "html_report",
    "import_feeder",
    "load",
    "load_feeder",
    "load_study",
    "new_study",
    "order_work",
    "run",
    "sensitivity",
    "simulate",
    "write_feeder",
    "write_outputs",
]

display_with(in_a_notebook)
