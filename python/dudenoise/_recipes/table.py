"""The table of noises. A new noise needs one line here."""

from typing import Any

from dudenoise._recipes.bad_pixels import BadPixelsRecipe
from dudenoise._recipes.channel import ChannelRecipe
from dudenoise._recipes.clean import CleanRecipe
from dudenoise._recipes.flip import FlipRecipe
from dudenoise._recipes.gaussian import GaussianRecipe
from dudenoise._recipes.grain import GrainRecipe
from dudenoise._recipes.hot_pixels import HotPixelsRecipe
from dudenoise._recipes.label_swap import LabelSwapRecipe
from dudenoise._recipes.mixed import MixedRecipe
from dudenoise._recipes.poisson import PoissonRecipe
from dudenoise._recipes.random_impulse import RandomImpulseRecipe
from dudenoise._recipes.recipe import Recipe
from dudenoise._recipes.salt_pepper import SaltPepperRecipe
from dudenoise._recipes.specks import SpecksRecipe

# Blind detection takes the first noise that is found, so a special case precedes the general one.
RECIPES: list[Recipe[Any]] = [
    FlipRecipe(),
    SpecksRecipe(),
    PoissonRecipe(),
    HotPixelsRecipe(),
    MixedRecipe(),
    SaltPepperRecipe(),
    RandomImpulseRecipe(),
    GrainRecipe(),
    GaussianRecipe(),
    LabelSwapRecipe(),
    BadPixelsRecipe(),
    ChannelRecipe(),
    CleanRecipe(),
]
