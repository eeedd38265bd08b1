"""`Specks`: dirt on a bilevel scan."""

from dudenoise._base.types import Effort
from dudenoise._estimation.evidence import Evidence
from dudenoise._image.source import Source
from dudenoise._models.method import Method
from dudenoise._models.specks.method import SpeckMethod
from dudenoise._models.specks.survey import Obstacle
from dudenoise._noise import Specks
from dudenoise._recipes.recipe import Doubt, Recipe


class SpecksRecipe(Recipe[Specks]):
    noise_type = Specks
    name = "specks"
    usage = "specks[:STRENGTH]"

    def detect(self, evidence: Evidence) -> Specks | Doubt | None:
        if not evidence.is_bilevel:
            return None
        if evidence.has_specks:
            return Specks()
        if evidence.speck_rate > 0:
            count = f"about {1e6 * evidence.speck_rate:.0f} a megapixel"
            return self.doubt(f"there are only a few specks, {count}, and they may be print")
        return Doubt(str(Obstacle.CLUSTERED)) if evidence.has_clustered_dots else None

    def method_for(self, noise: Specks, digest: Source, effort: Effort) -> Method:
        return SpeckMethod(noise.strength, effort)
