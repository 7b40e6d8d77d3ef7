"""Wavelet shrinkage of counts: stabilise the variance, threshold the Haar details of each window, and go back."""

import math

import numpy as np

from faultcast.engines.wavelet import haar
from faultcast.engines.wavelet.options import WaveletOptions
from faultcast.series import FloatArray

_OFFSETS = {"bartlett": 0.0, "bartlett_half": 1 / 2, "anscombe": 3 / 8}


def stabilise(faults: FloatArray, options: WaveletOptions) -> FloatArray:
    """`2σ·sqrt(y + offset)`, or Freeman and Tukey's `σ·(sqrt(y + 1) + sqrt(y))` (Xiao, Tables 1 and 2)."""
    sigma = math.sqrt(options.variance)
    if options.transform == "none":
        return faults
    if options.transform == "freeman_tukey":
        return sigma * (np.sqrt(faults + 1) + np.sqrt(faults))
    return 2 * sigma * np.sqrt(faults + _OFFSETS[options.transform])


def unstabilise(values: FloatArray, options: WaveletOptions) -> FloatArray:
    """The inverse of `stabilise` by the formulas of the same tables, which rise again under the image of zero."""
    if options.transform == "none":
        return values
    unit = values / math.sqrt(options.variance)
    if options.transform == "freeman_tukey":
        unit = np.maximum(unit, 0.5)  # zero faults map to 1, and the formula has a pole at 0
        return np.square(unit - 1 / unit) / 4
    return np.square(unit) / 4 - _OFFSETS[options.transform]


def unstabilise_prediction(values: FloatArray, options: WaveletOptions) -> FloatArray:
    """`unstabilise`, but negative under the image of zero: squared, a falling trend would turn into a rising one."""
    shortfall = values - stabilise(np.zeros(1), options)
    return np.where(shortfall < 0, shortfall, unstabilise(values, options))


def _level_dependent(coefficients: FloatArray, options: WaveletOptions) -> FloatArray:
    """Kolaczyk's threshold for Poisson counts at level j of J (Matsui and Xiao, equation 21).

    With `L = ln 2^j` it is `2^(-(J-j+2)/2) · (2L + sqrt(4L² + 8L·mean·2^(J-j)))`. Transformed counts are taken as
    normal, so they get its limit for normal noise, `σ·sqrt(2L)`.
    """
    levels = np.repeat(np.arange(options.level), 1 << np.arange(options.level))
    log_count, span = levels * math.log(2), 2.0 ** (options.level - levels)
    if options.transform != "none":
        return np.sqrt(2 * log_count * options.variance)
    mean = _window_means(coefficients)
    return (2 * log_count + np.sqrt(4 * log_count**2 + 8 * log_count * mean * span)) / (2 * np.sqrt(span))


def _window_means(coefficients: FloatArray) -> FloatArray:
    return np.maximum(coefficients[:, :1], 0) / math.sqrt(coefficients.shape[1])


def _cross_validated(coefficients: FloatArray, options: WaveletOptions) -> FloatArray:
    """Nason's leave-half-out threshold for each window, times `(1 - ln 2 / ln n)^(-1/2)` (Xiao, equation 28).

    The odd points, shrunk, are compared with the even points interpolated round the window, and the reverse.
    The transform is orthonormal, so the squared error is a sum over details. Between two neighbouring sizes of
    detail it is constant (hard rule) or quadratic (soft rule), which gives the minimum exactly.
    """
    windows = haar.compose(coefficients)
    odd, even = windows[:, 0::2], windows[:, 1::2]
    at_odd, at_even = (even + np.roll(even, 1, axis=1)) / 2, (odd + np.roll(odd, -1, axis=1)) / 2
    details, targets = (
        np.hstack([haar.decompose(half)[:, 1:] for half in halves]) for halves in ((odd, even), (at_odd, at_even))
    )
    # Equal counts give details that differ only by rounding, and no threshold may fall between those.
    sizes = np.abs(details).round(9)
    order = np.argsort(-sizes, axis=1, kind="stable")
    sizes, targets = (np.take_along_axis(part, order, axis=1) for part in (sizes, targets * np.sign(details)))

    # Column k is the case that the k largest details survive: the threshold is then from `lower` to `upper`.
    def running(terms: FloatArray) -> FloatArray:
        return np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))

    lower, upper = np.pad(sizes, ((0, 0), (0, 1))), np.hstack([sizes[:, :1], sizes])
    error = running(np.square(sizes - targets) - np.square(targets))
    if options.rule == "hard":
        candidates = (lower + upper) / 2
        error[:, 1:][lower[:, 1:] == upper[:, 1:]] = np.inf
    else:
        kept, overshoot = np.arange(lower.shape[1]), running(sizes - targets)
        candidates = np.clip(overshoot / np.maximum(kept, 1), lower, upper)
        error += kept * np.square(candidates) - 2 * candidates * overshoot
    best = np.take_along_axis(candidates, error.round(6).argmin(axis=1, keepdims=True), axis=1)
    return best / math.sqrt(1 - 1 / options.level)


def thresholds(coefficients: FloatArray, options: WaveletOptions) -> FloatArray:
    """The threshold of each detail, in a shape that broadcasts to windows by details.

    The universal threshold is `σ·sqrt(2 ln window)`, with the transform's nominal σ. Raw counts have none, so
    they get Poisson's: the root of the window's mean.
    """
    if options.threshold == "level_dependent":
        return _level_dependent(coefficients, options)
    if options.threshold == "cross_validation":
        return _cross_validated(coefficients, options)
    variance = _window_means(coefficients) if options.transform == "none" else np.full(1, options.variance)
    return np.sqrt(2 * math.log(options.window) * variance)


def shrink(coefficients: FloatArray, options: WaveletOptions) -> FloatArray:
    """The coefficients with details under the threshold removed, and, by the soft rule, the others reduced."""
    details, threshold = coefficients[:, 1:], thresholds(coefficients, options)
    kept = details if options.rule == "hard" else details - np.sign(details) * threshold
    return np.hstack([coefficients[:, :1], np.where(np.abs(details) > threshold, kept, 0)])
