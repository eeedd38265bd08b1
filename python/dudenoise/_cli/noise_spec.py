"""Noises as the command line writes them: ``name``, ``name:0.3`` or ``name:0.3,0.8``."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from dudenoise._noise import (
    BadPixels,
    Channel,
    Clean,
    Flip,
    Gaussian,
    HotPixels,
    Impulse,
    LabelSwap,
    Mixed,
    Noise,
    RandomImpulse,
    SaltPepper,
    Specks,
)

_KINDS: dict[str, Any] = {
    "flip": Flip,
    "salt-pepper": SaltPepper,
    "random-impulse": RandomImpulse,
    "gaussian": Gaussian,
    "hot-pixels": HotPixels,
    "specks": Specks,
    "label-swap": LabelSwap,
    "clean": Clean,
}

FORMS = (
    "flip:P01[,P10], salt-pepper:DELTA[,SALT], random-impulse:DELTA, gaussian:SIGMA, "
    "gaussian+IMPULSES, hot-pixels[:dark], specks[:STRENGTH], label-swap:DELTA, "
    "bad-pixels:MASK_FILE, channel:CSV_FILE or clean"
)


def _channel(path: Path) -> Noise:
    from dudenoise._files.matrix import read_matrix

    matrix = read_matrix(path)
    try:
        return Channel(matrix)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _bad_pixels(path: Path) -> Noise:
    from dudenoise._files.input import opened_by_name

    with opened_by_name(path) as source:
        return BadPixels((source.page(0).direct().colours != 0).any(axis=2))


_FROM_FILES = {"channel": _channel, "bad-pixels": _bad_pixels}


def parse(text: str) -> Noise:
    name, _, rest = text.partition(":")
    name = name.strip().lower().replace("_", "-")
    if name in _FROM_FILES and rest:
        return _FROM_FILES[name](Path(rest).expanduser())
    if len(parts := re.split(r"\+(?=\s*[A-Za-z])", text, maxsplit=1)) == 2:
        gaussian, impulse = map(parse, parts)
        if isinstance(gaussian, Gaussian) and isinstance(impulse, Impulse | HotPixels | BadPixels):
            return Mixed(gaussian, impulse)
    kind = _KINDS.get(name)
    if kind is HotPixels and rest.strip() in ("", "dark"):
        return HotPixels(dark=bool(rest.strip()))
    try:
        values = [float(value) for value in rest.split(",")] if rest else []
    except ValueError:
        kind = None
    if kind in (None, HotPixels) or len(values) > len(fields(kind)):
        raise ValueError(f"--noise must be {FORMS}, not {text!r}")
    if re.fullmatch(r"0,\d+", rest.strip()):  # Or flip:0,1 would pass for two rates.
        raise ValueError(f"--noise takes a decimal point, not a decimal comma as in {text!r}")
    noise: Noise = kind(*values)
    return noise


def spell(noise: Noise) -> str:
    """The shortest text that parses to `noise`, at three digits and without a file's name."""
    if isinstance(noise, Mixed):
        return "+".join(map(spell, noise._parts()))
    if isinstance(noise, Channel | BadPixels):
        return "channel" if isinstance(noise, Channel) else "bad-pixels"
    if isinstance(noise, HotPixels):
        return "hot-pixels:dark" if noise.dark else "hot-pixels"
    name = next(name for name, kind in _KINDS.items() if isinstance(noise, kind))
    values = tuple(vars(noise).values())
    if len(values) > 1 and _KINDS[name](values[0]) == noise:
        values = values[:1]
    return f"{name}:{','.join(f'{value:.3g}' for value in values)}".rstrip(":")
