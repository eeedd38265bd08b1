"""A toy noise, made by the steps in docs/architecture.md: its value, its method and its recipe."""

from dataclasses import dataclass

import numpy as np

from dudenoise import Noise
from dudenoise._engine.method import Cleaned, Halo, Method, Unchanged
from dudenoise._plan.recipe import Recipe


@dataclass(frozen=True)
class DeadRows(Noise):
    """Whole rows that are stuck at one level."""

    level: float | None = None


@dataclass
class CopyFromAbove(Method):
    level: float

    name = "above"
    halo = Halo(rows=1)

    def run(self, source, progress):
        frames = source.frames.copy()
        np.copyto(frames[:, 1:], source.frames[:, :-1], where=frames[:, 1:] == self.level)
        return Cleaned(source.layout.unstack(frames), self.name)


class DeadRowsRecipe(Recipe[DeadRows]):
    noise_type = DeadRows
    name = "dead-rows"
    usage = "dead-rows:LEVEL"

    def detect(self, evidence):
        levels = flat_rows(evidence.whole)
        if len(levels) == 1:
            return self.doubt("one row may be dead")
        return DeadRows(levels[0]) if levels else None

    def estimate(self, noise, source):
        return DeadRows(next(iter(flat_rows(source.sample())), -1))

    def method_for(self, noise, digest, effort):
        return Unchanged("No row is dead.") if noise.level < 0 else CopyFromAbove(noise.level)


def flat_rows(source):
    """The level of each row that has only one."""
    return source.frames[np.ptp(source.frames, axis=2) == 0][:, 0].tolist()
