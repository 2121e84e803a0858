"""The readout: which movement it is, once the classifier has said that there is one."""

from typing import Annotated

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.strict_types import Finite, Positive, Strict


class Readout(Strict, frozen=True, kw_only=True):
    """output[o] = offsets[o] + Σ weights[o][k] · (features k updates ago − centre).

    The paradigm's task knows what the outputs mean: the evidence for each finger, a force, or a
    speed and a velocity.
    """

    paradigm: str
    outputs: Annotated[list[str], msgspec.Meta(min_length=1)]
    centre: list[Finite]
    offsets: list[Finite]
    weights: list[list[list[Finite]]]
    follows_rest_s: Positive | None = None
    """The time constant with which `centre` follows the features at rest; None keeps it fixed."""

    def __post_init__(self) -> None:
        if not len(self.outputs) == len(self.offsets) == len(self.weights):
            raise ValueError("`offsets` and `weights` need one entry for each of the `outputs`")
        lags = {len(output) for output in self.weights}
        lengths = {len(lag) for output in self.weights for lag in output}
        if len(lags) != 1 or lengths != {len(self.centre)}:
            raise ValueError("`weights` must be outputs × lags × the length of `centre`")

    def widened(self, centre: list[float]) -> "Readout":
        """For a model with further features, which have this `centre` and count for nothing."""
        zeros = [0.0] * len(centre)
        weights = [[lag + zeros for lag in output] for output in self.weights]
        return msgspec.structs.replace(self, centre=self.centre + centre, weights=weights)


class RunningReadout:
    """A `Readout` during a run. Past features that it has not seen are taken to equal `centre`."""

    def __init__(self, readout: Readout, step_s: float) -> None:
        self._readout = readout
        self._rest_share = min(step_s / (readout.follows_rest_s or np.inf), 1.0)
        self._centre, self._offsets = np.array(readout.centre, float), np.array(readout.offsets)
        self._weights = np.array(readout.weights)
        self._history = np.zeros(self._weights.shape[1:])

    @property
    def newest(self) -> Floats:
        """The features of the last step, less the centre."""
        return np.array(self._history[0])

    def forget(self) -> None:
        self._history[:] = 0.0

    def adapted(self) -> Readout:
        return msgspec.structs.replace(self._readout, centre=self._centre.tolist())

    def step(self, features: Floats, learn_rest: bool = False) -> Floats:
        if learn_rest:
            self._centre += self._rest_share * (features - self._centre)
        self._history[1:] = self._history[:-1]
        self._history[0] = features - self._centre
        return np.asarray(self._offsets + np.tensordot(self._weights, self._history))
