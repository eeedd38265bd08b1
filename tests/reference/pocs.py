"""Ishwar, Ratakonda, Moulin and Ahuja (1998), for sides that are multiples of 32."""

import warnings

import numpy as np
import pywt


def transform(image, wavelet):
    with warnings.catch_warnings(action="ignore"):  # That five levels are many for a small image.
        return pywt.coeffs_to_array(pywt.wavedec2(image, wavelet, "periodization", level=5))


def pocs(noisy, sigma, wavelets, radius, iterations, centre, bounds):
    threshold = sigma * np.sqrt(2 * np.log(noisy.size))

    def restore(coefficients, slices, wavelet):
        bands = pywt.array_to_coeffs(coefficients, slices, "wavedec2")
        return np.clip(pywt.waverec2(bands, wavelet, "periodization"), *bounds)

    def domain(wavelet):
        data, slices = transform(noisy, wavelet)
        small = abs(data) < threshold
        small[slices[0]] = False
        return data, np.where(small, 0, data), np.where(small, radius * sigma, 0), slices

    def project(image, wavelet):
        data, thresholded, delta, slices = domain(wavelet)
        d = data if centre == "data" else thresholded
        s = transform(image, wavelet)[0]
        return restore(
            np.where(abs(s - d) <= delta, s, d + np.sign(s - d) * delta), slices, wavelet
        )

    finals = []
    for first, wavelet in enumerate(wavelets):
        _, thresholded, _, slices = domain(wavelet)
        estimate = restore(thresholded, slices, wavelet)
        for other in (wavelets[first + 1 :] + wavelets[: first + 1]) * iterations:
            estimate = project(estimate, other)
        finals.append(estimate)
    return finals
