"""The sections of the cell file that belong to one task each."""

from pathlib import Path

from pydantic import Field

from ball_tracking.cell.document import Section
from ball_tracking.cell.units import Length, Metres, Spot

JUGGLING_HEIGHTS = (0.18, 0.6)  # m


class Tracking(Section):
    plane_x: Metres | None = None
    half_width: Length = 0.30


class Juggling(Section):
    axis: Spot | None = None
    height: float = Field(default=0.3, ge=JUGGLING_HEIGHTS[0], le=JUGGLING_HEIGHTS[1])
    drop_height: float = Field(default=0.6, ge=0.2, le=1.5)
    gains: Path | None = None


class Interception(Section):
    catch_radius: Length = 0.12


class Batting(Section):
    """The ball is batted along +x."""

    ball_spot: Spot = (-1.0, -0.5)
    goal_centre: Spot = (3.5, 0.0)
    goal_width: Length = 2.0
    goalies: tuple[Spot, ...] = Field(default=((2.0, -0.5), (2.5, -0.25), (3.0, 0.5)), max_length=8)
    goalie_width: Length = 0.5
    goalie_depth: Length = 0.1
    return_time: float = Field(default=3.0, ge=1.0, le=60.0)
