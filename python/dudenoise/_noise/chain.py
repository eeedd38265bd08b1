"""Several noises, one on top of another."""

from dataclasses import dataclass

import numpy as np

from dudenoise._base.types import Array
from dudenoise._noise.base import Noise


@dataclass(frozen=True, init=False, repr=False)
class Chain(Noise):
    """Several noises, which are removed in the order given.

    Parameters
    ----------
    *noises : Noise
        Put first what came last, such as defects before photon noise. Parameters that a noise
        leaves out are estimated once those before it have been removed.

    Notes
    -----
    For impulses on white noise or photon noise, `Mixed` does better, since each of its two stages
    allows for the other's noise.

    Examples
    --------
    >>> import dudenoise as dn, pywt.data
    >>> photograph = pywt.data.camera()
    >>> noisy = dn.Chain(dn.SaltPepper(0.05), dn.Gaussian(15)).corrupt(photograph, rng=0)
    >>> result = dn.restore(noisy, dn.Chain(dn.SaltPepper(), dn.Grain()), effort="fast")
    >>> result.method, bool(abs(result.image.astype(int) - photograph).mean() < 6)
    ('idude+grain', True)
    """

    noises: tuple[Noise, ...]

    def __init__(self, *noises: Noise) -> None:
        if not noises:
            raise ValueError("Chain needs at least one noise, as in Chain(HotPixels(), Grain())")
        flat: list[Noise] = []
        for noise in noises:
            if not isinstance(noise, Noise):
                raise TypeError(f"Chain takes noises such as HotPixels(), not {noise!r}")
            flat += noise.noises if isinstance(noise, Chain) else [noise]
        object.__setattr__(self, "noises", tuple(flat))

    def __repr__(self) -> str:
        return f"Chain({', '.join(map(repr, self.noises))})"

    def _corrupt(self, clean: Array, rng: "np.random.Generator", levels: int | None) -> Array:
        for noise in reversed(self.noises):
            clean = noise.corrupt(clean, rng, levels=levels)
        return clean
