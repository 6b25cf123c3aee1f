"""What a node holds as small integers, and their abilities as lookup tables."""

from collections.abc import Callable

import numpy as np

from toolkit.model.devices import BREAKER, DEVICE_KINDS, REMOTE_TIE, REMOVAL, TIE, Item
from toolkit.numeric.arrays import Bools

NO_DEVICE = 0
KIND_OF_CODE = dict(enumerate([*DEVICE_KINDS.values(), BREAKER, TIE], start=1))
CODE_OF_KIND = {kind.name: code for code, kind in KIND_OF_CODE.items()}
# As new work, having no device is a removal.
ITEM_OF_CODE = KIND_OF_CODE | {NO_DEVICE: REMOVAL}
BREAKER_CODE = CODE_OF_KIND[BREAKER.name]
TIE_CODE = CODE_OF_KIND[TIE.name]
# To automate a tie is to build a remote one beside it.
CODE_OF_ITEM = {item.name: code for code, item in ITEM_OF_CODE.items()} | {
    REMOTE_TIE.name: TIE_CODE
}
# The codes from here on have no ability. They number the ways to upgrade the line below one site.
FIRST_UPGRADE = len(KIND_OF_CODE) + 1
CODE_COUNT = FIRST_UPGRADE + 15


def codes_where(test: Callable[[Item], bool]) -> Bools:
    """A table, by code, of the kinds that pass the test."""
    return np.array(
        [code in KIND_OF_CODE and test(KIND_OF_CODE[code]) for code in range(CODE_COUNT)]
    )


def codes_counted_as(kind_name: str) -> Bools:
    return codes_where(lambda kind: kind.counts_as(kind_name))
