"""The buses of a network, by the names that the feeder will give them."""

from collections import Counter

from toolkit.importers.formats.pandapower.network import Element, Net


class Buses:
    def __init__(self, net: Net) -> None:
        elements = net.table("bus")
        names = own_names(elements)
        taken = {name.casefold() for name in names.values()}
        self.by_index: dict[str, str] = {}
        for bus in elements:
            name = names.get(bus, bus.index)
            while bus not in names and name.casefold() in taken:
                name = f"bus-{name}"
            self.by_index[bus.index] = name
        self.elements = {self.by_index[bus.index]: bus for bus in elements}
        self.out_of_service = {n for n, bus in self.elements.items() if not bus.flag("in_service")}

    def of(self, element: Element, column: str = "bus") -> str:
        index = element.text(column)
        if index not in self.by_index:
            cause = f"is {index}, and no bus has that index" if index else "has no value"
            raise element.error(f"{column} {cause}")
        return self.by_index[index]

    def kv(self, bus: str) -> float:
        """0 where it is not stated."""
        return self.elements[bus].number("vn_kv", 0.0) if bus in self.elements else 0.0

    def serve(self, element: Element, *columns: str) -> bool:
        """Whether the element is in service, and its buses too."""
        ends = [self.of(element, column) for column in columns]
        return element.flag("in_service") and self.out_of_service.isdisjoint(ends)


def own_names(elements: list[Element]) -> dict[Element, str]:
    """For those that have a name. One that is repeated gets the index after it."""
    uses = Counter(element.name.casefold() for element in elements)
    names = {}
    for element in (each for each in elements if each.name):
        name = element.name
        if uses[name.casefold()] > 1:
            while uses[name.casefold()]:
                name = f"{name}-{element.index}"
            uses[name.casefold()] += 1
        names[element] = name
    return names
