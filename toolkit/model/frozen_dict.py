"""The mapping that frozen records hold."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, NoReturn, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class FrozenDict(dict[_Key, _Value]):
    """A dict, as `json`, attrs and pandas take no other mapping in full. A copy is a plain one."""

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "a record's mapping cannot be changed; change a copy made with dict(), "
            "or use changed_feeder"
        )

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __copy__(self) -> dict[_Key, _Value]:
        return dict(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[_Key, _Value]:
        # The memo is empty unless this is copied as a part of its record, which stays frozen.
        kind = type(self) if memo else dict
        return kind({deepcopy(key, memo): deepcopy(value, memo) for key, value in self.items()})


EMPTY: Mapping[Any, Any] = FrozenDict()


def read_only(mapping: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """The converter of a record's field."""
    return mapping if type(mapping) is FrozenDict else FrozenDict(mapping)
