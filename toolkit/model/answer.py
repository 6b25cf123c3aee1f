"""Any kind of study, and any kind of answer."""

from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Result, TourResult
from toolkit.model.study import Study, TourStudy

AnyStudy = Study | TourStudy | PortfolioStudy
SingleAnswer = Result | TourResult | PortfolioResult
Answer = SingleAnswer | Comparison


def first_run(answer: Answer) -> SingleAnswer:
    return answer.result if isinstance(answer, Comparison) else answer
