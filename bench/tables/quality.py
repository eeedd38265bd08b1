"""The papers' tables, and the accuracy of the estimates of noise."""

import statistics
from collections.abc import Callable, Mapping

import dudenoise as dn
from dudenoise._metrics import error_rate, psnr
from harness import SEED, Array, Data, Rows

# Ordentlich et al. (2003), table 1.
EINSTEIN = {0.01: 0.0035, 0.02: 0.0075, 0.05: 0.0181, 0.10: 0.0391}
# Motta et al. (2011), tables III and IV.
SALT_PEPPER = {
    0.1: {"lena": 45.2, "barbara": 38.7, "boat": 41.0},
    0.3: {"lena": 39.7, "barbara": 31.7, "boat": 35.3},
    0.5: {"lena": 36.3, "barbara": 27.7, "boat": 32.0},
    0.7: {"lena": 32.8, "barbara": 24.7, "boat": 28.9},
}
RANDOM_IMPULSES = {
    0.1: {"barbara": 29.9, "boat": 33.9},
    0.3: {"barbara": 25.4, "boat": 29.6},
    0.5: {"barbara": 23.5, "boat": 26.6},
}


def dude(data: Data) -> Rows:
    yield ["δ", "paper", "by estimated loss", "by compressibility"]
    clean = data.bilevel("einstein")
    for delta, paper in EINSTEIN.items():
        noise = dn.Flip(delta)
        noisy = noise.corrupt(clean, SEED)
        results = dn.dude(noisy, noise), dn.dude(noisy, noise, criterion="compressibility")
        rates = [error_rate(clean, result) for result in results]
        yield [f"{delta}", f"{paper}", *(f"{rate:.5f} ({rate / paper:.2f} ×)" for rate in rates)]


def against_paper(
    data: Data,
    cases: Mapping[str, tuple[dn.Noise, Callable[[Array, dn.Noise], Array], Mapping[str, float]]],
) -> Rows:
    """A row for each case: our PSNR on each image, with the paper's in brackets."""
    names = ("lena", "barbara", "boat")
    yield ["noise", *map(str.title, names)]
    margins = []
    for title, (noise, method, paper) in cases.items():
        cells = dict.fromkeys(names, "")
        for name, figure in paper.items():
            clean = data.gray(name)
            ours = psnr(clean, method(noise.corrupt(clean, SEED), noise))
            margins.append(ours - figure)
            cells[name] = f"{ours:.2f} ({figure})"
        yield [title, *cells.values()]
    summary = f"mean {statistics.mean(margins):+.2f}", f"worst {min(margins):+.2f}"
    yield ["against the paper", *summary, f"best {max(margins):+.2f}"]


def idude_impulses(data: Data) -> Rows:
    tables = [
        ("salt and pepper", dn.SaltPepper, SALT_PEPPER),
        ("random impulses", dn.RandomImpulse, RANDOM_IMPULSES),
    ]
    cases = {
        f"{title} {delta:.0%}": (kind(delta), dn.idude, paper)
        for title, kind, table in tables
        for delta, paper in table.items()
    }
    return against_paper(data, cases)


def estimates(data: Data) -> Rows:
    yield ["noise", "images", "δ", "estimate ÷ truth"]
    pages = [data.bilevel(f"ccitt{number}") for number in (1, 2, 4, 5, 7)]
    classics = [data.gray(name) for name in ("lena", "barbara", "boat")]
    bsd = [data.gray(f"bsd/test{number:03}") for number in range(1, 21)]
    cases: list[tuple[type, str, list[Array], tuple[float, ...]]] = [
        (dn.Flip, "five CCITT pages", pages, (0.01, 0.02, 0.05, 0.1, 0.2)),
        (dn.Flip, "Einstein", [data.bilevel("einstein")], tuple(EINSTEIN)),
        (dn.SaltPepper, "Lena, Barbara, Boat", classics, (0.01, 0.1, 0.3, 0.5, 0.7)),
        (dn.SaltPepper, "20 of BSD68", bsd, (0.05, 0.1, 0.3, 0.5, 0.7)),
        (dn.RandomImpulse, "Lena, Barbara, Boat", classics, (0.01, 0.1, 0.3, 0.5)),
        (dn.RandomImpulse, "20 of BSD68", bsd, (0.05, 0.1, 0.3, 0.5)),
    ]
    for kind, title, images, deltas in cases:
        ratios = []
        for image in images:
            for delta in deltas:
                found = dn.restore(kind(delta).corrupt(image, SEED), kind(), effort="fast").noise
                ratios.append(vars(found)["p01" if kind is dn.Flip else "delta"] / delta)
        span = f"{min(ratios):.3f} to {max(ratios):.3f}"
        yield [f"`{kind.__name__}`", title, f"{deltas[0]} to {deltas[-1]}", span]


TABLES = {"dude": dude, "idude-impulses": idude_impulses, "estimates": estimates}
