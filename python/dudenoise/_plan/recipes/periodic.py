"""`Periodic`: interference and halftone screens. Blind use only suggests it."""

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method
from dudenoise._image.source import Source
from dudenoise._noise import Periodic
from dudenoise._patterns import periodic
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind
from dudenoise._plan.recipe import Recipe


class PeriodicRecipe(Recipe[Periodic]):
    noise_type = Periodic
    name = usage = "periodic"
    kinds = (ImageKind.PICTURE,)
    needs_whole_frames = True
    needs_gray = True

    def suggest(self, evidence: Evidence) -> str:
        is_shown = not evidence.is_smooth and periodic.is_shown_by(evidence.sample)
        return "there is a periodic pattern, which may be the subject" if is_shown else ""

    def method_for(self, noise: Periodic, digest: Source, effort: Effort) -> Method:
        return periodic.PeriodicMethod()
