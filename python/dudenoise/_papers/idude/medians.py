"""The selective medians that iDUDE starts from, as denoisers of their own."""

from dataclasses import dataclass

from dudenoise._base.progress import with_progress
from dudenoise._base.types import Progress
from dudenoise._engine.method import Cleaned, Method
from dudenoise._image.source import Source
from dudenoise._papers.idude.frame import WholeIdudeFrame
from dudenoise._papers.idude.prefilter import MAX_MSM_STEPS, selective_median


@dataclass
class SelectiveMedianMethod(Method):
    """MSM, or IMSM if it `repeats` until the image settles."""

    repeats: bool

    def __post_init__(self) -> None:
        self.name = "imsm" if self.repeats else "msm"

    def check(self, source: Source) -> None:
        source.require_gray_levels()

    def run(self, source: Source, progress: Progress) -> Cleaned:
        codes, results = source.gray(), []
        for samples, _ in with_progress(codes.frames(), progress):
            frame = WholeIdudeFrame(source.executor, samples)
            selective_median(frame, MAX_MSM_STEPS if self.repeats else 1)
            results.append(frame.state.estimate)
        return Cleaned(source.decode(codes, results), self.name)
