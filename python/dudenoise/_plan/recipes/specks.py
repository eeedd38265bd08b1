"""`Specks`: dirt on a scanned page."""

import re
from dataclasses import replace

from dudenoise._base.types import Effort
from dudenoise._defects.check import FallsEverywhere
from dudenoise._engine.method import Method, Review
from dudenoise._image.source import Source
from dudenoise._noise import Specks
from dudenoise._pages.specks.method import SpeckMethod
from dudenoise._plan.evidence import Evidence
from dudenoise._plan.look import ImageKind
from dudenoise._plan.recipe import Doubt, NoiseFiles, Recipe


class SpecksRecipe(Recipe[Specks]):
    noise_type = Specks
    name = "specks"
    usage = "specks[:STRENGTH][,tints]"
    has_quick_method = False
    kinds = ImageKind.BILEVEL, ImageKind.GRAPHIC, ImageKind.PICTURE

    def detect(self, evidence: Evidence) -> Specks | Doubt | None:
        if evidence.dirt.is_certain:
            return Specks()
        return self.doubt(evidence.dirt.objection) if evidence.dirt.objection else None

    def review_for(self, noise: Specks) -> Review:
        return FallsEverywhere()

    def has_numbers(self, given: Specks) -> bool:
        return given.strength != Specks.strength

    def at_strength(self, noise: Specks, factor: float) -> Specks:
        return replace(noise, strength=noise.strength * factor)

    def method_for(self, noise: Specks, digest: Source, effort: Effort) -> Method:
        return SpeckMethod(noise.strength, noise.tints, effort)

    def parse(self, text: str, files: NoiseFiles) -> Specks | None:
        """Also reads the flag ``tints``, after the name or the strength, as in ``specks:tints``."""
        text, tints = re.subn(r"[:,]\s*tints\s*$", "", text, flags=re.IGNORECASE)
        noise = super().parse(text, files)
        return noise and replace(noise, tints=bool(tints))

    def spell(self, noise: Specks) -> str:
        return f"{self.name}:{noise.strength:.3g}{',tints' if noise.tints else ''}"
