"""The neural ensemble of Bisi and Goyal (2012): small networks that map encoded time to cumulative faults."""

import numpy as np
from pydantic import Field

from faultcast.engines.base import Engine, Options
from faultcast.engines.neural.ensemble import Encoding, EncodingName, Ensemble, NeuralFit, Rule, rising
from faultcast.engines.neural.networks import initial_weights, train
from faultcast.engines.spread import Spread, require_elapsed_time
from faultcast.errors import Refusal
from faultcast.series import Counts, FloatArray, Intervals, Series

__all__ = ["ENGINE", "NeuralFit", "NeuralOptions"]

TRAINING_POINTS = 500  # a cumulative curve loses next to nothing by being thinned to so many
TIME_AHEAD = 2.0  # the default `max_time`, over the time observed
LONGEST_INTERVAL = 2.0  # that is forecast, over the longest seen


class NeuralOptions(Options):
    encoding: EncodingName = Field(default="logarithmic", description="How time is given to the networks.")
    encoded_max: float = Field(default=0.9, ge=0.01, le=0.999, description="What `max_time` is encoded as.")
    max_time: float | None = Field(
        default=None,
        gt=0,
        le=1e20,
        description="The last time to be predicted, counted from the start of the data in periods, or in the unit of "
        "the lengths, effort or intervals. Twice the time observed if unset.",
    )
    hidden: int = Field(default=3, ge=1, le=20, description="Sigmoid nodes in each network.")
    networks: int = Field(default=30, ge=1, le=100, description="Networks in the ensemble.")
    combine: Rule = Field(default="median", description="How the networks' outputs become one.")
    epochs: int = Field(
        default=20,
        ge=1,
        le=1000,
        description="The most Levenberg-Marquardt steps. More steps fit the past better and forecast worse.",
    )
    weight_decay: float = Field(
        default=1e-6, ge=0, le=1, description="The penalty on the squared weights, beside the mean squared error."
    )


def training_set(series: Series, options: NeuralOptions) -> tuple[Encoding, FloatArray, FloatArray]:
    """The encoding, the inputs, and the cumulative faults as a share of the total."""
    times = series.times
    found = series.faults.cumsum() if isinstance(series, Counts) else np.arange(1.0, len(series) + 1)
    if isinstance(series, Intervals) and series.quiet_time:
        # Nothing failed in the quiet time. It gets points at the data's mean spacing, or it would carry no weight.
        count = int(np.clip(len(series) * series.quiet_time / series.end, 1, len(series)))
        times = np.r_[times, np.linspace(times[-1], series.end, count + 1)[1:]]
        found = np.r_[found, np.full(count, found[-1])]
    kept = np.linspace(0, len(times) - 1, min(len(times), TRAINING_POINTS)).round().astype(int)
    max_time = options.max_time or TIME_AHEAD * series.end
    encoding = Encoding(name=options.encoding, encoded_max=options.encoded_max, max_time=max_time)
    return encoding, encoding.inputs(times[kept], series.end), found[kept] / max(series.total_faults, 1)


def _fitted(series: Series, ensemble: Ensemble) -> tuple[FloatArray, list[str]]:
    """The curve as a value for each observation: its rise over a period, or the time it takes to rise by one."""
    if isinstance(series, Counts):
        curve, raised = rising(np.r_[0, ensemble.cumulative(series.times)])
        values = np.diff(curve)
    else:
        times = np.unique(np.r_[0, series.times, series.end])
        curve, raised = rising(ensemble.cumulative(times))
        # The curve is stretched to run from no failure to the last, so that each one has a time within the data.
        values = np.diff(np.interp(np.linspace(curve[0], curve[-1], len(series) + 1), curve, times))
    warning = f"The networks' curve is negative or falls at {raised} observations, and was held level there."
    return values, [warning] if raised else []


class Neural(Engine[NeuralOptions, NeuralFit]):
    name = "neural"
    summary = "An ensemble of small neural networks that extends the cumulative curve over encoded time."
    kinds = ("counts", "intervals")
    uses_exposure = True
    options = NeuralOptions
    fitted = NeuralFit

    def min_length(self, options: NeuralOptions) -> int:
        return 4

    def check(self, series: Series, options: NeuralOptions) -> None:
        require_elapsed_time(series)
        if options.max_time is not None and options.max_time < series.end * (1 - 1e-9):
            raise Refusal(
                f"max_time is {options.max_time:g} but the data run to time {series.end:g}; "
                "give the last time to be predicted, or leave it out.",
                field="options.max_time",
            )

    def fit(self, series: Series, options: NeuralOptions, rng: np.random.Generator) -> NeuralFit:
        encoding, inputs, targets = training_set(series, options)
        start = initial_weights(options.networks, options.hidden, rng)
        trained = train(start, inputs, targets, options.weight_decay * len(inputs), options.epochs)
        ensemble = Ensemble(
            encoding=encoding,
            combine=options.combine,
            weights=trained.weights,
            end=series.end,
            total=series.total_faults,
        )
        fitted, warnings = _fitted(series, ensemble)
        spread = Spread.of(series, series.exposure if isinstance(series, Counts) else np.ones(len(series)))
        return NeuralFit(
            parameters={"beta": encoding.beta, "max_time": encoding.max_time},
            fitted=fitted,
            diagnostics={
                "training_points": len(inputs),
                "losses": (trained.loss / len(inputs)).tolist(),
                "epochs": trained.epochs,
            },
            warnings=warnings,
            spread=spread,
            ensemble=ensemble,
            longest_interval=None
            if isinstance(series, Counts)
            else LONGEST_INTERVAL * max(spread.largest, spread.quiet_time),
        )


ENGINE = Neural()
