"""`Clean`: nothing to remove. It is the verdict when no other recipe detects a noise."""

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method, Unchanged
from dudenoise._image.source import Source
from dudenoise._noise import Clean
from dudenoise._plan.recipe import Recipe


class CleanRecipe(Recipe[Clean]):
    noise_type = Clean
    name = usage = "clean"
    counts_symbols = True  # So a palette's indices are left as they are.

    def method_for(self, noise: Clean, digest: Source, effort: Effort) -> Method:
        return Unchanged()
