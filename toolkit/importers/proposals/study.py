"""Proposes a first study of an imported feeder: what to add to the devices in place."""

import glob

from toolkit.language.placeholders import (
    BUDGET_MARK,
    BUDGET_OF_A_FEEDER,
    WORTH_MARK,
    WORTH_OF_A_KWH,
    worth_for,
)
from toolkit.language.text.syntax import quote
from toolkit.model.feeder import EXISTING, PER_KW, Ccdf, Feeder

# Past about so many sites, the whole front takes more than the default minute.
_MANY_SITES = 500

_START = """\
# A proposal: what to add to the devices in place.
feeder {path}

# They are paid for. Each stays, or gives way to another kind that is a candidate there.
start {placement}

# To cap the budget for new work, take the # off the next line.
# limit investment <= 20000 /yr
"""
_BY_COST = """\
# Recommend the plan whose outages and new devices together cost least, and show what more buys.
minimize saidi, cost
select least cost
"""
_BY_WORTH = """\
# The best plan for every budget.
minimize saidi, investment

# Outages have no cost in the feeder, so buy what saves a customer-minute for less than this.
{worth_mark}{basis}: state your own.
select worth {worth:g} /customer-min
"""
_NEAR_ENOUGH = """\
# There are many sites, so stop once no plan can be more than 1 % better.
solver auto {
  tolerance 1 %
}
"""
_PORTFOLIO = """\
# A proposal: what to add to the devices in place, on all these feeders together.
feeders {pattern}
start {placement}

{budget_mark}, {each} a year for each feeder: state your own.
minimize saidi
limit investment <= {budget} /yr

# Within it, buy only what saves a customer-minute for less than this.
{worth_mark} too{basis}.
select worth {worth:g} /customer-min
"""


def propose_study(feeder: Feeder, feeder_path: str) -> str:
    """`feeder_path` leads from the study's folder to the feeder."""
    parts = [_START.format(path=quote(feeder_path), placement=EXISTING), _question(feeder)]
    if len(set[str]().union(*feeder.candidates.values())) > _MANY_SITES:
        parts.append(_NEAR_ENOUGH)
    return "\n".join(parts)


def propose_portfolio(folder_path: str, feeders: int, load_kw: float, customers: int) -> str:
    """Of all the feeders in a folder, so that it takes in one that is imported later."""
    worth, basis = _worth(load_kw, customers)
    return _PORTFOLIO.format(
        pattern=quote(f"{glob.escape(folder_path)}/*.feeder".removeprefix("./")),
        placement=EXISTING,
        each=BUDGET_OF_A_FEEDER,
        budget=BUDGET_OF_A_FEEDER * feeders,
        budget_mark=BUDGET_MARK,
        worth_mark=WORTH_MARK,
        basis=basis,
        worth=worth,
    )


def _question(feeder: Feeder) -> str:
    units = {ccdf.unit for ccdf in feeder.ccdfs.values() if isinstance(ccdf, Ccdf)}
    if units and (feeder.load_kw or units != {PER_KW}):
        return _BY_COST
    worth, basis = _worth(feeder.load_kw, feeder.customers)
    return _BY_WORTH.format(worth_mark=WORTH_MARK, basis=basis, worth=worth)


def _worth(load_kw: float, customers: int) -> tuple[float, str]:
    """Of a customer-minute, and what that rests on."""
    basis = f", from {WORTH_OF_A_KWH} for each kWh that is not supplied" if load_kw else ""
    return worth_for(load_kw, customers), basis
