"""Motta et al. (2011). A window is indexed [row, column]; the paper's y(a, b) has b upwards."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ROOT2 = np.sqrt(2)
# As (column, row), outwards from the centre.
TEXTURE_ORDER = [
    *[(-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)],
    *[(-2, 0), (2, 0), (0, -2), (0, 2), (-2, -1), (2, -1), (-2, 1), (2, 1)],
]


def windows(image):
    return sliding_window_view(np.pad(image.astype(float), 2, mode="reflect"), (5, 5))


def per_window(function, *images):
    """Applies `function` to each window of the first image and each sample of the others."""
    first, *others = images
    around = windows(first)
    values = [function(around[i], *(o[i] for o in others)) for i in np.ndindex(first.shape)]
    return np.reshape(values, first.shape + np.shape(values[0]))


def modified_median(image):
    def median(window):
        neighbours = np.delete(window.ravel(), 12)
        return np.floor(np.median([*neighbours, neighbours.mean()]) + 0.5)

    return per_window(median, image).astype(np.uint8)


def msm(noisy, source=None, white=255):
    medians = modified_median(noisy if source is None else source)
    return np.where((noisy == 0) | (noisy == white), medians, noisy)


def wings(window):
    """Appendix B: the average and the gradient of N, S, E, W, NE, SE, SW and NW."""

    def y(a, b):
        return window[2 - b, 2 + a]

    straight = [
        2 * y(0, 1) + ROOT2 * (y(-1, 1) + y(1, 1)) + y(0, 2),
        2 * y(0, -1) + ROOT2 * (y(-1, -1) + y(1, -1)) + y(0, -2),
        2 * y(1, 0) + ROOT2 * (y(1, 1) + y(1, -1)) + y(2, 0),
        2 * y(-1, 0) + ROOT2 * (y(-1, 1) + y(-1, -1)) + y(-2, 0),
    ]
    diagonal = [
        ROOT2 * (y(0, 1) + y(1, 0)) + y(1, 1),
        ROOT2 * (y(0, -1) + y(1, 0)) + y(1, -1),
        ROOT2 * (y(0, -1) + y(-1, 0)) + y(-1, -1),
        ROOT2 * (y(0, 1) + y(-1, 0)) + y(-1, 1),
    ]
    gradients = [
        y(0, 1) - y(0, 2) + y(1, 0) - y(1, 1) + y(-1, 0) - y(-1, 1),
        y(0, -2) - y(0, -1) + y(1, -1) - y(1, 0) + y(-1, -1) - y(-1, 0),
        y(2, 0) - y(1, 0) + y(1, 1) - y(0, 1) + y(1, -1) - y(0, -1),
        y(-1, 0) - y(-2, 0) + y(0, 1) - y(-1, 1) + y(0, -1) - y(-1, -1),
        (y(2, 2) - y(1, 1) + y(0, 2) - y(-1, 1) + y(2, 0) - y(1, -1)) / ROOT2,
        (y(2, -2) - y(1, -1) + y(0, -2) - y(-1, -1) + y(2, 0) - y(1, 1)) / ROOT2,
        (y(-1, 1) - y(-2, 0) + y(-1, -1) - y(-2, -2) + y(1, -1) - y(0, -2)) / ROOT2,
        (y(-1, -1) - y(-2, 0) + y(-1, 1) - y(-2, 2) + y(1, 1) - y(0, 2)) / ROOT2,
    ]
    averages = [a / (3 + 2 * ROOT2) for a in straight] + [a / (1 + 2 * ROOT2) for a in diagonal]
    return np.array(averages), np.abs(gradients)


def predict(window, g, alpha):
    """Equation 24."""
    averages, gradients = wings(window)
    weights = np.where(gradients - gradients.min() <= g, 1 / (1 + alpha * gradients), 0)
    return weights @ averages / weights.sum()


def activity(window):
    return int(wings(window)[1][:4].sum())


def canonical(differences):
    """Example 1, with the corners of section IV-A."""

    def corner(d):
        return abs(d[:2, :2].sum())

    d = differences
    if max(corner(d[:, ::-1]), corner(d[::-1, ::-1])) > max(corner(d), corner(d[::-1])):
        d = d[:, ::-1]
    if corner(d[::-1]) > corner(d):
        d = d[::-1]
    return d.T if corner(d[::-1]) > corner(d[:, ::-1]) else d


def texture(window, prediction, bits):
    d = canonical(window - prediction)
    return sum(int(d[2 + y, 2 + x] >= 0) << bit for bit, (x, y) in enumerate(TEXTURE_ORDER[:bits]))


def spread(window, prediction):
    """In halves of a level: the mean distance of the eight neighbours, plus six levels."""
    distances = np.delete(abs(window[1:4, 1:4] - prediction).ravel(), 4)
    return min(np.floor(2 * distances.mean() + 0.5) + 12, 255) / 2


def equal_count_classes(activities, count):
    ordered = np.sort(activities.ravel())
    middles = np.searchsorted(ordered, activities) + np.searchsorted(ordered, activities, "right")
    return np.minimum(middles * count // (2 * ordered.size), count - 1)


def cancel_bias(prefiltered, fixed, prediction_classes, white=255, prior=1):
    """Equation 10, in units of the spread and with `prior` imagined samples of no error."""
    spreads = per_window(spread, prefiltered, fixed)
    residuals = np.floor(np.clip(16 * (prefiltered - fixed) / spreads, -127, 127) + 0.5) / 16
    corrected = np.empty(fixed.shape)
    for label in np.unique(prediction_classes):
        members = prediction_classes == label
        bias = np.trunc(256 * residuals[members].sum() / (members.sum() + prior)) / 256
        corrected[members] = fixed[members] + bias * spreads[members]
    return np.floor(np.clip(corrected, 0, white) + 0.5).astype(int)


def shift_matrix(prediction, levels):
    """S_a of equation 8."""
    return np.eye(2 * levels - 1, levels, k=-(levels - 1 - prediction))


def clip_matrix(prediction, levels):
    """C(a) of equation 5."""
    landing = np.clip(np.arange(1 - levels, levels) + prediction, 0, levels - 1)
    return np.eye(levels)[:, landing]


def error_weights(noisy, predictions, channel):
    """e_κ of figure 3, step 2e, with equation 12, for the samples of one class."""
    inverse = np.linalg.inv(channel).T
    return sum(
        shift_matrix(p, len(channel)) @ inverse[:, z]
        for z, p in zip(noisy, predictions, strict=True)
    )


def regularise(weights, gamma):
    """Equation 14, solved for μ by bisection."""
    p = weights / weights.sum()
    low, high = p.min() - 1, p.max()
    for _ in range(100):
        mu = (low + high) / 2
        low, high = (mu, high) if np.maximum(p - mu, 0).sum() > gamma else (low, mu)
    return np.maximum(p - mu, 0) / gamma


def risks(errors, prediction, z, channel, loss):
    """What equation 15 minimises, for each answer."""
    posterior = (clip_matrix(prediction, len(channel)) @ errors) * channel[:, z]
    return posterior @ loss / max(posterior.sum(), 1e-300)


def answer(noisy, predictions, conditioning, errors_of, channel):
    """Equation 15 under the squared error, for every sample."""
    loss = np.subtract.outer(np.arange(len(channel)), np.arange(len(channel))) ** 2
    result = np.empty_like(noisy)
    for label in np.unique(conditioning):
        members = conditioning == label
        errors = errors_of(members)
        result[members] = [
            risks(errors, p, z, channel, loss).argmin()
            for p, z in zip(predictions[members], noisy[members], strict=True)
        ]
    return result


def iteration(noisy, prefiltered, channel, *, classes, bits, alpha, gamma):
    """One round of figure 5, under the squared error."""
    levels = len(channel)
    g = 0.08 * 3 * (levels - 1)
    fixed = np.floor(16 * per_window(lambda w: predict(w, g, alpha), prefiltered) + 0.5) / 16
    conditioning = equal_count_classes(per_window(activity, prefiltered), classes)
    textures = per_window(lambda w, p: texture(w, p, bits), prefiltered, fixed)
    predictions = cancel_bias(prefiltered, fixed, conditioning * 2**bits + textures, levels - 1)

    def errors_of(members):
        return regularise(error_weights(noisy[members], predictions[members], channel), gamma)

    return answer(noisy, predictions, conditioning, errors_of, channel)


def laplacian_gaussian(observed_errors, sigma, k, levels):
    """Section IV-F3, with appendix A's convolution summed term by term."""
    mean, variance = observed_errors.mean(), observed_errors.var()
    r = mean % 1
    tau_squared = max(r * (1 - r), variance - sigma**2 * (1 + 1 / k))  # Equation 23.
    low, high = 0, 1
    for _ in range(100):  # Equation 22.
        theta = (low + high) / 2
        too_narrow = 2 * theta / (1 - theta) ** 2 + r * (1 - r) < tau_squared
        low, high = (theta, high) if too_narrow else (low, theta)

    e, ceiling = np.arange(1 - levels, levels), math.ceil(mean)
    upper = np.where(e >= ceiling, theta ** abs(e - ceiling), 0)
    lower = np.where(e < ceiling, theta ** abs(ceiling - e - 1), 0)
    # The coefficient C for which the mean is right.
    c = (mean - (1 - theta) * lower @ e) / (upper @ e - lower @ e)
    laplacian = c * upper + (1 - theta - c) * lower

    def below(x):
        return (1 + math.erf(x / (sigma * math.sqrt(2 / k)))) / 2

    blur = {d: below(d + 0.5) - below(d - 0.5) for d in range(2 - 2 * levels, 2 * levels - 1)}
    return np.array([sum(p * blur[x - u] for u, p in zip(e, laplacian, strict=True)) for x in e])


def gaussian_channel(sigma, levels):
    """Equation 21."""

    def entry(a, b):
        scale = math.sqrt(2) * sigma
        if a < b < levels - 1:
            return (math.erf((b - a + 0.5) / scale) - math.erf((b - a - 0.5) / scale)) / 2
        if a < b:
            return (1 - math.erf((levels - 1.5 - a) / scale)) / 2
        if 0 < a == b < levels - 1:
            return math.erf(0.5 / scale)
        if a == b == levels - 1:
            return (1 + math.erf(0.5 / scale)) / 2
        return entry(levels - 1 - a, levels - 1 - b)

    return np.array([[entry(a, b) for b in range(levels)] for a in range(levels)])


def gaussian_pass(noisy, sigma, levels, *, classes, bits, predictors, k, prior):
    """The first pass with the WGT model, its predictor the one of least observable error."""

    def fixed_predictions(share, alpha):
        exact = per_window(lambda w: predict(w, share * 3 * (levels - 1), alpha), noisy)
        return np.floor(16 * exact + 0.5) / 16

    fixed = min((fixed_predictions(*p) for p in predictors), key=lambda f: np.sum((f - noisy) ** 2))
    conditioning = equal_count_classes(per_window(activity, noisy), classes)
    textures = per_window(lambda w, p: texture(w, p, bits), noisy, fixed)
    predictions = cancel_bias(noisy, fixed, conditioning * 2**bits + textures, levels - 1, prior)

    def errors_of(members):
        return laplacian_gaussian(noisy[members] - predictions[members], sigma, k, levels)

    return answer(noisy, predictions, conditioning, errors_of, gaussian_channel(sigma, levels))
