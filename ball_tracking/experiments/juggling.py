"""The juggling scenario."""

import numpy as np

from ball_tracking.cell.errors import CellError
from ball_tracking.cell.schema import Cell
from ball_tracking.experiments.stage import Stage
from ball_tracking.physics.flight import GRAVITY
from ball_tracking.sim.juggling import JugglingEpisode
from ball_tracking.tasks.juggling.best import BestJuggler
from ball_tracking.tasks.juggling.ear import EarJuggler
from ball_tracking.tasks.juggling.juggler import Goal, Juggler
from ball_tracking.tasks.juggling.mirror import MirrorJuggler
from ball_tracking.tasks.juggling.mirror_law import Gains, load_gains


class JugglingStage(Stage):
    """A trial lasts `duration` s, from a drop anywhere within `offset` m of the axis."""

    methods = ("best", "mirror", "mirror_paper", "ear")
    causes = ("dropped", "low")

    def __init__(self, cell: Cell, duration: float = 30.0, offset: float = 0.15) -> None:
        super().__init__(cell)
        self._duration, self._offset = duration, offset

    def episode(self, t: float, rng: np.random.Generator) -> JugglingEpisode:
        radius, angle = self._offset * np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi)
        return self.episode_from(radius * np.array([np.cos(angle), np.sin(angle)]), t, rng)

    def episode_from(
        self, offset: np.ndarray, t: float, rng: np.random.Generator
    ) -> JugglingEpisode:
        if self.cell.gravity != GRAVITY:
            raise CellError(
                "the juggling simulator knows only the Earth's gravity; remove that key"
            )
        spot = Goal.of(self.cell).axis + offset
        return JugglingEpisode(self.arm, self.cell.simulated_ball, spot, self._duration, t, rng)

    def _watcher(self, method: str) -> Juggler:
        if method in ("best", "ear"):
            return (BestJuggler if method == "best" else EarJuggler)(self.arm, self.planner.home)
        gains = load_gains(self.cell.juggling.gains) if method == "mirror" else Gains()
        return MirrorJuggler(self.arm, self.planner.home, gains)
