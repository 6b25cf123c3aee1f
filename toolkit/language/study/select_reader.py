"""Reads the `select` statement."""

from toolkit.language.text.reader import Fields, Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.measures import OBJECTIVES


def read_rule_of_choice(reader: Reader, node: Node) -> Fields:
    """The study's fields that the statement sets."""
    if isinstance(node.parts[0], Node):
        worth = reader.quantity(node.parts[0], "the worth", units.WORTH)
        return {"select": "worth", "select_worth": worth}
    word, index = node.parts
    rule = reader.choice(word, "selection", ("maxmin", "least", "worth"))
    if rule == "least" and index:
        name = reader.choice(index, "index", (*OBJECTIVES, "caidi"))
        return {"select": rule, "select_index": name}
    if rule == "least":
        reader.findings.error(word.location, "'select least' needs an index, such as cost")
    elif rule and index:
        reader.findings.error(index.location, f"'select {rule}' takes no index")
    return {}
