"""The learned contexts."""

from functools import partial

import numpy as np

import dudenoise as dn
import peers
from dudenoise._base.metrics import error_rate
from dudenoise._base.types import EFFORTS
from harness import SEED, THREADS, Data, Rows, median_seconds

CCITT = [f"ccitt{number}" for number in (1, 2, 4, 5, 7)]


def flips(data: Data) -> Rows:
    yield ["error rate", "δ", *EFFORTS]

    def rates(name: str, delta: float) -> list[float]:
        clean, noise = data.bilevel(name), dn.Flip(delta)
        noisy = noise.corrupt(clean, SEED)
        return [error_rate(clean, dn.denoise(noisy, noise, effort=effort)) for effort in EFFORTS]

    for name, delta in [*(("einstein", d) for d in (0.01, 0.02, 0.05, 0.1)), ("einstein256", 0.1)]:
        yield [name, str(delta), *(f"{rate:.5f}" for rate in rates(name, delta))]
    ratios = [np.divide(row, row[0]) for row in (rates(name, 0.05) for name in CCITT)]
    yield ["CCITT pages, ÷ fast", "0.05", *(f"{ratio:.3f}" for ratio in np.mean(ratios, axis=0))]


def page_times(data: Data) -> Rows:
    yield ["time on 4 MP, ÷ the median's", *EFFORTS]
    flip = dn.Flip(0.05)
    page = flip.corrupt(data.bilevel("ccitt4"), SEED)
    calls = [partial(dn.denoise, page, flip, effort=e, threads=THREADS) for e in EFFORTS]
    *ours, theirs = median_seconds(*calls, partial(peers.median, page), rounds=3, cold=True)
    yield ["`Flip`", *(f"{t:.2f} s, {t / theirs:.1f} ×" for t in ours)]


TABLES = {
    "flips": flips,
    "page-times": page_times,
}
