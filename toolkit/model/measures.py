"""The numbers that describe a placement: what each is called and how it is printed."""

from attrs import frozen

from toolkit.model.devices import PLACED_KINDS


@frozen
class Measure:
    name: str
    label: str
    unit: str
    """For output; `{currency}` stands for the feeder's currency."""
    decimals: int
    limit_unit: str = ""
    """As a `limit` statement writes it."""

    def unit_in(self, currency: str | None) -> str:
        return self.unit.format(currency=currency or "")

    def heading(self, currency: str | None) -> str:
        unit = self.unit_in(currency)
        return f"{self.label} [{unit}]" if unit else self.label

    def amount(self, value: float, currency: str | None) -> str:
        return f"{self.format(value)} {self.unit_in(currency)}".rstrip()

    def format(self, value: float | None) -> str:
        return "-" if value is None else f"{value:,.{self.decimals}f}"


INDICES = {
    measure.name: measure
    for measure in (
        Measure("saifi", "SAIFI", "/yr", 4),
        Measure("saidi", "SAIDI", "h/yr", 4, "h"),
        Measure("caidi", "CAIDI", "h", 4),
        Measure("maifi", "MAIFI", "/yr", 4),
        Measure("asai", "ASAI", "", 6),
        Measure("ens", "ENS", "kWh/yr", 0, "kWh"),
        Measure("investment", "Investment", "{currency}/yr", 0, "/yr"),
        Measure("interruption_cost", "Outage cost", "{currency}/yr", 0, "/yr"),
        Measure("cost", "Total cost", "{currency}/yr", 0, "/yr"),
        Measure("capital", "Capital", "{currency}", 0),
    )
}
COUNTS = {
    kind.plural: Measure(kind.plural, kind.plural.replace("_", " ").capitalize(), "", 0)
    for kind in PLACED_KINDS.values()
}
MEASURES = INDICES | COUNTS

OBJECTIVES = (
    "saifi",
    "saidi",
    "maifi",
    "ens",
    "cost",
    "investment",
    "interruption_cost",
    "capital",
)
# What a plan spends, where the other objectives are what it buys.
SPENDING = ("investment", "capital")
MEANS_OVER_CUSTOMERS = ("saifi", "saidi", "maifi")
NEED_CCDF = ("cost", "interruption_cost")
MAX_OBJECTIVES = 4

# Values this close, relatively, are equal. Without that, rounding adds false points to a front.
EQUAL_WITHIN = 1e-9
