"""The quick `replace` gives what the standard library's gives."""

from dataclasses import dataclass
from functools import cached_property

import pytest

from fatiguebatch.base.records import replace


@dataclass(frozen=True)
class Plate:
    width: float
    thickness: float

    @cached_property
    def area(self):
        return self.width * self.thickness


@dataclass(frozen=True)
class Checked(Plate):
    def __post_init__(self):
        if self.width < 0:
            raise ValueError("negative")


@dataclass(frozen=True, slots=True)
class Slotted:
    width: float
    thickness: float


@pytest.mark.parametrize("kind", [Plate, Checked, Slotted])
def test_the_copy_has_the_change_and_the_original_has_not(kind):
    plate = kind(2, 3)
    assert (replace(plate, width=5), plate) == (kind(5, 3), kind(2, 3))
    with pytest.raises(TypeError, match="length"):
        replace(plate, length=5)


def test_a_cached_value_is_not_carried_over():
    plate = Plate(2, 3)
    assert (plate.area, replace(plate, width=5).area) == (6, 15)


def test_a_check_still_runs():
    with pytest.raises(ValueError, match="negative"):
        replace(Checked(2, 3), width=-1)
