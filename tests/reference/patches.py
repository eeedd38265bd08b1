"""The patch groups' equations, in double precision, with every pixel's cell giving a reference."""

import itertools

import numpy as np


def groups(guide, shape, radius, members, updated, visits):
    """The corners of each group, nearest first. The image must be small enough for one site."""
    (height, width), (_, rows, columns) = shape, guide.shape
    corners = list(itertools.product(range(rows - height + 1), range(columns - width + 1)))
    owed = np.full((rows, columns), visits)
    for cell in np.ndindex(rows, columns):
        if owed[cell] <= 0:
            continue
        y, x = np.clip(np.subtract(cell, [(height - 1) // 2, (width - 1) // 2]), 0, corners[-1])
        near = [c for c in corners if -radius <= c[0] - y < radius and -radius <= c[1] - x < radius]
        distances = ((cut(guide, near, shape) - cut(guide, [(y, x)], shape)) ** 2).sum(axis=1)
        # The kernel ranks by twelve bits of the distance, and then by the place.
        ranks = distances.astype(np.float32).view(np.int32) >> 12
        group = [near[i] for i in np.argsort(ranks, kind="stable")[:members]]
        yield group
        for top, left in group[:updated]:
            owed[top + height // 2, left + width // 2] -= 1


def window(corner, shape):
    return ..., slice(corner[0], corner[0] + shape[0]), slice(corner[1], corner[1] + shape[1])


def cut(image, corners, shape):
    return np.array([image[window(corner, shape)].ravel() for corner in corners], float)


def conditional(covariance, deviations, missing, degrees):
    """The mean and variance of each sample given the trusted others, solved one by one."""
    means, variances = np.empty((2, len(deviations)))
    for i in range(len(deviations)):
        given = np.flatnonzero(~missing & (np.arange(len(missing)) != i))
        inverse = np.linalg.inv(covariance[np.ix_(given, given)])
        regression = covariance[i, given] @ inverse
        means[i] = regression @ deviations[given]
        misfit = deviations[given] @ inverse @ deviations[given]
        widening = (degrees + misfit) / (degrees + np.count_nonzero(~missing))
        variances[i] = (covariance[i, i] - regression @ covariance[given, i]) * widening
    return means, variances


def predict(image, missing, shape, found, updated, ridge, relative_ridge, degrees, leaves_out):
    sums = np.zeros((3, *image.shape))
    for group in found:
        patches = cut(image, group, shape)
        deviations = patches - patches.mean(axis=0)
        covariance = deviations.T @ deviations / len(group)
        covariance += (ridge + relative_ridge * covariance.diagonal().mean()) * np.eye(
            len(covariance)
        )
        for corner, own in zip(group[:updated], deviations, strict=False):
            model = covariance - leaves_out * np.outer(own, own) / len(group)
            gaps = missing[window(corner, shape)].ravel()
            means, variances = conditional(model, own, gaps, degrees)
            terms = np.stack([np.ones_like(means), means + patches.mean(axis=0), variances])
            sums[window(corner, shape)] += (terms / variances**2).reshape(3, -1, *shape)
    return sums[1:] / sums[0]


def shrink(noisy, pilot, variance, shape, found, updated, along_members, ridge, gain):
    sums = np.zeros((2, *noisy.shape))
    for group, channel in itertools.product(list(found), range(len(noisy))):
        x, z = (cut(image[channel], group, shape) for image in (pilot, noisy))
        x, mean = x - x.mean(axis=0), z.mean(axis=0)
        factor = x.T if along_members else x
        penalty = ridge * variance * len(factor)
        identity = np.eye(factor.shape[1])
        keep = identity - gain * penalty * np.linalg.inv(factor.T @ factor + penalty * identity)
        if along_members:
            keep = keep @ (identity - 1 / len(group)) + 1 / len(group)
            estimates, left = keep @ z, (keep**2).sum(axis=1)
        else:
            estimates = mean + (z - mean) @ keep
            left = np.full(len(group), (keep**2).sum(axis=1).mean() + 1 / len(group))
        for corner, estimate, rest in zip(group[:updated], estimates, left, strict=False):
            terms = np.stack([np.ones_like(estimate), estimate]) / rest
            sums[:, channel][window(corner, shape)] += terms.reshape(2, *shape)
    return sums[1] / sums[0]
