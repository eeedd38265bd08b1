"""``--method``: one paper's method at its default options, in place of the recipe's choice."""

import numpy as np

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Progress
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.source import Source
from dudenoise._image.wrappers import Unwrapped
from dudenoise._noise import Noise
from dudenoise._plan.papers import PAPERS


class PaperMethod(Method):
    """Gives a paper's method each channel as an image of its own, since some take no colour."""

    def __init__(self, name: str, noise: Noise) -> None:
        self.name, self.working_bytes, self._noise = name, PAPERS[name].working_bytes, noise

    def run(self, source: Source, progress: Progress) -> Cleaned:
        results = []
        for index, report in with_progress(range(len(source.frames)), progress):
            gaps = None if source.valid is None else ~source.valid[index]
            frame = Source(
                Unwrapped(source.frames[index], gaps),
                levels=source.levels,
                nodata=source.nodata,
                threads=source.threads,
            )
            method = PAPERS[self.name].method_for(frame, self._noise)
            method.check(frame)
            results.append(method.run(frame, report).samples)
        return Cleaned(source.layout.unstack(np.stack(results)), self.name)
