"""The table of noises. A new noise needs one line here."""

from typing import Any

from dudenoise._plan.recipe import Recipe
from dudenoise._plan.recipes.bad_pixels import BadPixelsRecipe
from dudenoise._plan.recipes.chain import ChainRecipe
from dudenoise._plan.recipes.channel import ChannelRecipe
from dudenoise._plan.recipes.clean import CleanRecipe
from dudenoise._plan.recipes.flip import FlipRecipe
from dudenoise._plan.recipes.gaussian import GaussianRecipe
from dudenoise._plan.recipes.grain import GrainRecipe
from dudenoise._plan.recipes.hot_pixels import HotPixelsRecipe
from dudenoise._plan.recipes.jpeg import JpegRecipe
from dudenoise._plan.recipes.label_swap import LabelSwapRecipe
from dudenoise._plan.recipes.mixed import MixedRecipe
from dudenoise._plan.recipes.periodic import PeriodicRecipe
from dudenoise._plan.recipes.poisson import PoissonRecipe
from dudenoise._plan.recipes.random_impulse import RandomImpulseRecipe
from dudenoise._plan.recipes.salt_pepper import SaltPepperRecipe
from dudenoise._plan.recipes.speckle import SpeckleRecipe
from dudenoise._plan.recipes.specks import SpecksRecipe
from dudenoise._plan.recipes.stains import StainsRecipe
from dudenoise._plan.recipes.stripes import StripesRecipe

# If blind use finds several kinds of defect, it takes the first, so a special case comes first.
RECIPES: list[Recipe[Any]] = [
    FlipRecipe(),
    SpecksRecipe(),
    PoissonRecipe(),
    HotPixelsRecipe(),
    MixedRecipe(),
    SaltPepperRecipe(),
    RandomImpulseRecipe(),
    GrainRecipe(),
    SpeckleRecipe(),
    GaussianRecipe(),
    JpegRecipe(),
    StripesRecipe(),
    PeriodicRecipe(),
    StainsRecipe(),
    LabelSwapRecipe(),
    BadPixelsRecipe(),
    ChannelRecipe(),
    CleanRecipe(),
]
RECIPES.append(ChainRecipe(RECIPES))
