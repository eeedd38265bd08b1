"""`Specks`: dirt on a bilevel scan."""

from dudenoise._base.types import Effort
from dudenoise._estimation.evidence import Evidence
from dudenoise._image.source import Source
from dudenoise._models.method import Method
from dudenoise._models.specks.method import SpeckMethod
from dudenoise._noise import (
    Specks,
)
from dudenoise._recipes.recipe import Doubt, Recipe


class SpecksRecipe(Recipe[Specks]):
    noise_type = Specks
    name = "specks"
    usage = "specks[:STRENGTH]"

    def detect(self, evidence: Evidence) -> Specks | Doubt | None:
        return Specks() if evidence.is_bilevel and evidence.has_specks else None

    def method_for(self, noise: Specks, digest: Source, effort: Effort) -> Method:
        return SpeckMethod(noise.strength, effort)
