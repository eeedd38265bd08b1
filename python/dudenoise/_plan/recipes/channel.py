"""`Channel`: any memoryless channel, given as a matrix."""

from functools import partial
from pathlib import Path

import numpy as np

from dudenoise._base.types import Effort
from dudenoise._engine.method import Method
from dudenoise._image.source import Source
from dudenoise._image.values import MAX_LEVELS
from dudenoise._noise import Channel
from dudenoise._papers.dude.method import DudeMethod
from dudenoise._papers.idude.channel import remove_channel_noise
from dudenoise._papers.idude.method import IdudeMethod
from dudenoise._plan.recipe import NoiseFiles, Recipe


class ChannelRecipe(Recipe[Channel]):
    noise_type = Channel
    name = "channel"
    usage = "channel:CSV_FILE"
    counts_symbols = True

    def is_for_gray(self, noise: Channel) -> bool:
        return noise.matrix().shape != (2, 2)

    def method_for(self, noise: Channel, digest: Source, effort: Effort) -> Method:
        # 256 levels give too many contexts to count, but iDUDE can use their order.
        if digest.array.dtype == np.uint8 and len(noise.matrix()) == MAX_LEVELS:
            return IdudeMethod(partial(remove_channel_noise, noise=noise))
        return DudeMethod(noise.matrix(digest.levels))

    def parse_argument(self, argument: str, files: NoiseFiles) -> Channel | None:
        if not argument:
            return None
        matrix = files.matrix(path := Path(argument).expanduser())
        try:
            return Channel(matrix)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error

    def spell(self, noise: Channel) -> str:
        return self.name
