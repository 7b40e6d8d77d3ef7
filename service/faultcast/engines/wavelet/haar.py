"""The orthonormal Haar transform of windows, one window a row.

A row of coefficients holds the scaling coefficient, then the details from coarse to fine:
level j fills columns 2^j to 2^(j+1) - 1.
"""

import math

import numpy as np

from faultcast.series import FloatArray

_ROOT_2 = math.sqrt(2)


def decompose(windows: FloatArray) -> FloatArray:
    """`c = (a + b) / √2` and `d = (a - b) / √2` for each pair, repeated on `c` (Matsui and Xiao, equations 11, 12)."""
    coefficients = np.array(windows)
    width = windows.shape[1]
    while width > 1:
        left, right = coefficients[:, 0:width:2], coefficients[:, 1:width:2]
        coefficients[:, :width] = np.hstack([left + right, left - right]) / _ROOT_2
        width //= 2
    return coefficients


def compose(coefficients: FloatArray) -> FloatArray:
    """The inverse of `decompose` (equations 13, 14)."""
    windows = np.array(coefficients)
    width = 1
    while width < windows.shape[1]:
        scaling, detail = windows[:, :width] / _ROOT_2, windows[:, width : 2 * width] / _ROOT_2
        windows[:, 0 : 2 * width : 2] = scaling + detail
        windows[:, 1 : 2 * width : 2] = scaling - detail
        width *= 2
    return windows


def average_overlaps(windows: FloatArray) -> FloatArray:
    """Each period's mean over the windows that cover it, where each window starts one period after the last."""
    periods = np.add.outer(np.arange(windows.shape[0]), np.arange(windows.shape[1])).ravel()
    return np.bincount(periods, windows.ravel()) / np.bincount(periods)
