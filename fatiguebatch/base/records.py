"""`dataclasses.replace`, without its walk over every field.

A result has ninety fields and is changed a dozen times, which took a tenth of its assessment.
"""

import dataclasses
from functools import cache
from typing import TYPE_CHECKING, Any


@cache
def _plain_fields(kind: type) -> frozenset[str] | None:
    """The fields of a dataclass whose `__init__` does nothing but store them."""
    fields = dataclasses.fields(kind)
    is_plain = all(field.init for field in fields) and not hasattr(kind, "__post_init__")
    return frozenset(field.name for field in fields) if is_plain else None


def _replace(record: Any, /, **changes: Any) -> Any:
    names, values = _plain_fields(record.__class__), getattr(record, "__dict__", ())
    # More values than fields are cached properties, which may no longer hold.
    if names is None or len(values) != len(names) or not names.issuperset(changes):
        return dataclasses.replace(record, **changes)
    copy = object.__new__(record.__class__)
    copy.__dict__.update(values, **changes)
    return copy


if TYPE_CHECKING:  # mypy checks the fields' names and types only for the original.
    from dataclasses import replace as replace
else:
    replace = _replace
