"""An engine with known parameters, whose paths are exactly those of the exponential (Goel-Okumoto) process."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

import numpy as np

from faultcast.engines import registry
from faultcast.engines.base import Engine, Fitted, Options, Paths
from faultcast.errors import Refusal


class ExactOptions(Options):
    omega: float = 200
    rate: float = 0.1
    endless: float | None = 0  # the share of paths said never to run out; None for no notion of it
    estimable: bool = True
    refuses: list[int] = []  # noqa: RUF012 (lengths of series)
    crashes: list[int] = []  # noqa: RUF012


class ExactFitted(Fitted):
    known: ExactOptions
    end: float
    quiet_time: float | None

    @property
    def left(self):
        return self.known.omega * np.exp(-self.known.rate * self.end)

    def point(self, exposure):
        if self.quiet_time is not None:
            return np.full(len(exposure), np.inf)
        return -np.diff(self.left * np.exp(-self.known.rate * np.cumsum([0, *exposure])))

    def sample(self, exposure, paths, rng):
        if self.quiet_time is None:
            means = self.point(exposure)
            observed, expected = rng.poisson(means, (paths, len(means))).astype(float), np.tile(means, (paths, 1))
            remaining = observed.sum(axis=1) + rng.poisson(max(self.left - means.sum(), 0), paths)
        else:
            observed, expected, remaining = self.failures(len(exposure), paths, rng)
        if self.known.endless is None:
            return Paths(observed, expected)
        return Paths(observed, expected, np.where(rng.random(paths) < self.known.endless, np.inf, remaining))

    def failures(self, steps, paths, rng):
        """Each of a Poisson number of faults is found after its own exponential time."""
        remaining = rng.poisson(self.left, paths)
        unfound = remaining[:, None] - np.arange(steps)
        gaps = rng.exponential(size=(paths, steps)) / (self.known.rate * np.maximum(unfound, 1))
        gaps[unfound <= 0] = np.inf
        starts = np.pad(np.cumsum(gaps, axis=1)[:, :-1], ((0, 0), (1, 0)))
        expected = np.exp(self.known.rate * starts) / (self.known.rate * self.left)
        quiet = self.quiet_time * (np.arange(steps) == 0)
        return gaps + quiet, expected + quiet, remaining


class Exact(Engine):
    name = "exact"
    summary = "The exponential model with given parameters."
    kinds = ("counts", "intervals")
    uses_exposure = True
    options = ExactOptions
    fitted = ExactFitted

    def min_length(self, options):
        return 3

    def fit(self, series, options, rng):
        if len(series) in options.refuses:
            raise Refusal(f"exact refuses {len(series)} observations.")
        if len(series) in options.crashes:
            raise ZeroDivisionError("an inner detail")
        return ExactFitted(
            parameters={"omega": options.omega if options.estimable else None},
            fitted=series.values,
            known=options,
            end=series.end,
            quiet_time=getattr(series, "quiet_time", None),
        )


def register(monkeypatch):
    """Puts the engine `exact` in the registry for one test."""
    module = module_from_spec(ModuleSpec("faultcast.engines.exact", None))
    module.ENGINE = Exact()
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(registry, "NAMES", (*registry.NAMES, "exact"))
