"""Curves through each coefficient's values over the windows, which carry it on to windows not yet seen.

Both curves are stored as a table with one column a coefficient, and take time `u` from the middle window.
"""

import numpy as np

from faultcast.series import FloatArray

OVERSAMPLING = 8  # frequencies tried in each step of π / windows
BATCH = 1 << 20  # frequencies times coefficients searched at once, which bounds the memory


def centred(count: int) -> FloatArray:
    return np.arange(count, dtype=np.float64) - (count - 1) / 2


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


def _vertex(before: FloatArray, at: FloatArray, after: FloatArray) -> FloatArray:
    """The top of the parabola through three values one step apart, in steps from the middle one, at most one."""
    bend = 2 * (2 * at - before - after)
    return np.divide(after - before, bend, out=np.zeros(len(at)), where=bend > 0).clip(-1, 1)


def _best_frequencies(deviations: FloatArray) -> FloatArray:
    """Each column's best frequency: the peak of a grid from one padded Fourier transform, refined by two parabolas."""
    from scipy.fft import next_fast_len, rfft

    count = len(deviations)
    size = 2 * next_fast_len(OVERSAMPLING * count, real=True)
    first, step = -(-size // (2 * count)), 2 * np.pi / size
    grid = step * np.arange(first, size // 2)
    sine_norm, cosine_norm = _norms(grid, count)
    sums = rfft(deviations.T, size)[:, first:-1] * np.exp(0.5j * (count - 1) * grid)
    explained = sums.imag**2 / sine_norm + sums.real**2 / cosine_norm
    peak = explained.argmax(axis=1).clip(1, len(grid) - 2)
    rough = grid[peak] + step * _vertex(*np.take_along_axis(explained, peak[:, None] + [-1, 0, 1], axis=1).T)
    fine = step / 4
    nearby = (_solve(deviations, rough + offset)[1] for offset in (-fine, 0, fine))
    return (rough + fine * _vertex(*nearby)).clip(np.pi / count, grid[-1])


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
    return np.asarray(np.polynomial.polynomial.polyfit(centred(len(coefficients)), coefficients, 2), dtype=float)


def quadratics(table: FloatArray, times: FloatArray) -> FloatArray:
    return np.vander(times, 3, increasing=True) @ table
