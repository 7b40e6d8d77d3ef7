"""Curves through each coefficient's values over the windows, which carry it on to windows not yet seen.

Both curves are stored as a table with one column a coefficient, and take time `u` from the middle window.
"""

import numpy as np

from faultcast.series import FloatArray

OVERSAMPLING = 16  # frequencies tried in each step of π / windows
BATCH = 1 << 20  # frequencies times coefficients searched at once, which bounds the memory


def centred(count: int) -> FloatArray:
    return np.arange(count) - (count - 1) / 2


def _norms(frequency: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """`Σ sin² bu` and `Σ (cos bu - mean)²` over centred `u`, from `Σ cos bu = sin(nb/2) / sin(b/2)`."""
    single, double = (
        np.sin(count * frequency / 2) / np.sin(frequency / 2),
        np.sin(count * frequency) / np.sin(frequency),
    )
    return (count - double) / 2, (count + double) / 2 - single**2 / count


def _solve(deviations: FloatArray, frequency: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Least squares at one frequency a column: rows of frequency, sine, cosine and offset, and the sum explained."""
    angles = np.outer(centred(len(deviations)), frequency)
    sine_norm, cosine_norm = _norms(frequency, len(deviations))
    cosines = np.cos(angles)
    sine, cosine = (deviations * np.sin(angles)).sum(0) / sine_norm, (deviations * cosines).sum(0) / cosine_norm
    table = np.array([frequency, sine, cosine, -cosine * cosines.mean(0)])
    return table, sine**2 * sine_norm + cosine**2 * cosine_norm


def _best_frequencies(deviations: FloatArray) -> FloatArray:
    """Each column's best frequency on a grid, from one padded Fourier transform, refined by a parabola."""
    from scipy.fft import next_fast_len, rfft

    count = len(deviations)
    size = 2 * next_fast_len(OVERSAMPLING * count, real=True)
    first = -(-size // (2 * count))
    grid = 2 * np.pi * np.arange(first, size // 2) / size
    sine_norm, cosine_norm = _norms(grid, count)
    sums = rfft(deviations.T, size)[:, first:-1] * np.exp(0.5j * (count - 1) * grid)
    explained = sums.imag**2 / sine_norm + sums.real**2 / cosine_norm
    peak = explained.argmax(axis=1)
    before, at, after = np.take_along_axis(explained, (peak[:, None] + [-1, 0, 1]).clip(0, len(grid) - 1), axis=1).T
    bend = 2 * at - before - after
    inside = (peak > 0) & (peak < len(grid) - 1) & (bend > 0)
    return grid[peak] + np.divide(after - before, bend, out=np.zeros(len(peak)), where=inside) * np.pi / size


def fit_sinusoids(coefficients: FloatArray) -> FloatArray:
    """Least squares of `s·sin bu + c·cos bu + d`, which is equation 22 of Matsui and Xiao. Rows are b, s, c, d.

    The curve is linear once `b` is fixed, so only `b` is searched, from `π / windows` up to π. Under that bound the
    data span less than half a cycle, the amplitude is not pinned down, and the forecast explodes.
    """
    count, mean = len(coefficients), coefficients.mean(axis=0)
    batches = min(1 + coefficients.size * OVERSAMPLING // BATCH, len(mean))
    tables = []
    for deviations in np.array_split(coefficients - mean, batches, axis=1):
        searched, explained = _solve(deviations, _best_frequencies(deviations))
        slowest, explained_at_bound = _solve(deviations, np.full(deviations.shape[1], np.pi / count))
        tables.append(np.where(explained > explained_at_bound, searched, slowest))
    table = np.hstack(tables)
    table[3] += mean
    return table


def sinusoids(table: FloatArray, times: FloatArray) -> FloatArray:
    frequency, sine, cosine, offset = table
    angles = np.outer(times, frequency)
    return sine * np.sin(angles) + cosine * np.cos(angles) + offset


def fit_quadratics(coefficients: FloatArray) -> FloatArray:
    """Least squares of `a + bu + cu²`. Rows are a, b, c."""
    return np.polynomial.polynomial.polyfit(centred(len(coefficients)), coefficients, 2)


def quadratics(table: FloatArray, times: FloatArray) -> FloatArray:
    return np.vander(times, 3, increasing=True) @ table
