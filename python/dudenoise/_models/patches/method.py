"""Groups of similar patches as the context model, for every noise on gray and colour images."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

from dudenoise._base.types import Effort, Mask, Progress
from dudenoise._image.source import Source
from dudenoise._models.method import Cleaned, Halo, Method
from dudenoise._models.pictures import Picture, clean_pictures


@dataclass(eq=False)
class PatchMethod(Method):
    noise_name: str  # For error messages.
    effort: Effort
    _: KW_ONLY
    # This stage runs first, and returns which samples it replaced.
    remove_impulses: Callable[[Picture], Mask] | None = None
    # This stage is told of those samples, which no longer have any of its noise.
    remove_additive: Callable[[Picture, Mask | None], None] | None = None
    mask: Mask | None = None
    allows_bool: bool = False

    name = "patches"
    # A group's search, and as much again for the groups that touch its members.
    halo = Halo(rows=64, columns=64)
    working_bytes = 26

    def check(self, source: Source) -> None:
        source.require_gray(self.noise_name, self.allows_bool)

    def run(self, source: Source, progress: Progress) -> Cleaned:
        samples = clean_pictures(source, self._clean, self.effort, progress, self.mask)
        return Cleaned(samples, self.name)

    def _clean(self, picture: Picture) -> None:
        impulses, additive = self.remove_impulses, self.remove_additive
        if impulses is not None and additive is not None:
            replaced = impulses(replace(picture, progress=lambda done: picture.progress(done / 2)))
            second_half = replace(picture, progress=lambda done: picture.progress((1 + done) / 2))
            additive(second_half, replaced)
        elif impulses is not None:
            impulses(picture)
        elif additive is not None:
            additive(picture, None)
