"""Gives each kind of answer to the report that knows it."""

from rich.console import Console

from toolkit.model.answer import Answer
from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result, TourResult
from toolkit.report import json_output, portfolio_report, terminal
from toolkit.report.console import heading, show, show_table


def show_answer(console: Console, answer: Answer) -> None:
    match answer:
        case Result():
            terminal.show_placements(console, answer)
        case TourResult():
            terminal.show_tours(console, answer)
        case Comparison():
            terminal.show_comparison(console, answer)
        case PortfolioResult():
            show(console, heading(answer.study.name), *portfolio_report.lead(answer))
            show_table(console, portfolio_report.summary_table(answer))
            show_table(console, portfolio_report.curve_table(answer))
            show_table(console, portfolio_report.work_table(answer))


def answer_json(answer: Answer) -> json_output.Json:
    """A comparison is its first run, with one key more."""
    match answer:
        case Result():
            return json_output.result_json(answer)
        case TourResult():
            return json_output.tours_json(answer)
        case Comparison():
            return answer_json(answer.result) | {"comparison": json_output.comparison_json(answer)}
        case PortfolioResult():
            return portfolio_report.portfolio_json(answer)
