"""What the user chose in the widget, and the calls that it stands for. It needs no window."""

from typing import Any, NamedTuple

import numpy as np

import dudenoise as dn
from dudenoise._base import advice
from dudenoise._base.types import Effort, Neighbours, Progress
from dudenoise._engine.in_memory import NUMBERS_ADVICE
from dudenoise._image import crops
from dudenoise._image.any_source import open_image
from dudenoise._plan import lookup

BLIND = "Find it"
NOISES = (
    *(BLIND, "Poisson", "Grain", "Gaussian", "HotPixels", "Speckle", "Stripes", "Periodic"),
    *("SaltPepper", "Jpeg", "Specks", "Stains"),
)
_MARGIN = 64  # Around the visible region, so that its rim is cleaned as in the whole.
_FRAMES_FOR_ALL = 16  # On each side, which stand in for the whole series in a preview.


class Choices(NamedTuple):
    noise: str
    strength: float
    effort: Effort
    neighbours: Neighbours
    is_rgb: bool

    def call(self, layer_name: str) -> str:
        """The same in Python."""
        words = [f"viewer.layers[{layer_name!r}].data"]
        words += [f"dn.{self.noise}()"] * (self.noise != BLIND)
        words += [f"{name}={value!r}" for name, value in self._options().items()]
        return f"dn.denoise({', '.join(words)})"

    def restore(self, data: Any, progress: Progress) -> dn.Result:  # noqa: ANN401
        return dn.restore(data, self._noise(), progress=progress, **self._options())

    def preview(
        self,
        data: Any,  # noqa: ANN401
        region: tuple[slice, ...],
        progress: Progress,
    ) -> dn.Result:
        """Cleans a region of one frame, with the noise of the whole layer."""
        options = self._options()
        source = open_image(data, channel_axis=options.get("channel_axis"))
        verdict = lookup.find(self._noise(), source)
        stages = lookup.method_for(verdict, source, "fast").stages
        margin = _MARGIN if all(stage.is_local for stage in stages) else max(data.shape)
        frames = _FRAMES_FOR_ALL if self.neighbours == "all" else self.neighbours
        reaches = [*[0] * len(region), 1 if frames is None else frames, margin, margin]
        wider, inner = crops.with_margins(region, reaches[-len(region) :])
        found = dn.restore(np.asarray(data[wider]), verdict.noise, progress=progress, **options)
        note = advice.in_calls(verdict.note) or found.note
        # The warning's advice is for a caller who gave the numbers, and the user gave none.
        warning = found.warning.replace(f" {NUMBERS_ADVICE}", "")
        return dn.Result(
            found.image[inner], found.noise, found.method, found.changed[inner], note, warning
        )

    def _noise(self) -> dn.Noise | None:
        noise: dn.Noise | None = None if self.noise == BLIND else getattr(dn, self.noise)()
        return noise

    def _options(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        defaults = {"strength": 1, "effort": "balanced", "neighbours": None}
        options = {
            name: value
            for name, usual in defaults.items()
            if (value := getattr(self, name)) != usual
        }
        return options | ({"channel_axis": -1} if self.is_rgb else {})
