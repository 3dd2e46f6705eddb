"""The kinds of number in a cell file, each of which catches its usual wrong unit."""

from math import pi
from typing import Annotated

from pydantic import AfterValidator, Field


def _in_metres(value: float) -> float:
    if abs(value) > 12:
        raise ValueError(f"{value:g} m is too large; lengths are in metres, not mm or cm")
    return value


def _in_radians(value: float) -> float:
    if abs(value) > 2 * pi:
        raise ValueError(f"{value:g} is too large; angles are in radians, not degrees")
    return value


Metres = Annotated[float, AfterValidator(_in_metres)]
Length = Annotated[Metres, Field(gt=0)]
Radians = Annotated[float, AfterValidator(_in_radians)]
Spot = tuple[Metres, Metres]
Point = tuple[Metres, Metres, Metres]
Angles = tuple[Radians, Radians, Radians]
