"""From a model and its held-out trials to a forecast and a grade."""

from collections.abc import Sequence

import msgspec

from bci.decoding.forecast import FREE_DEVIATIONS, Forecast, Grade
from bci.decoding.model import Model
from bci.progress_bar import Progress
from bci.recording.recording import Recording
from bci.studies.forecast.asked_rate import best_raise, least_deviations, raised
from bci.studies.forecast.intervals import predict
from bci.studies.forecast.rehearsal import HeldOut, rehearse
from bci.studies.forecast.trade import Trade, try_thresholds

_FREE_ANSWERED = 0.8
_FREE_FALSE_OPENINGS_PER_MIN = 0.5
_FREE_OPEN_AT_REST = 0.05
_MOST_MOVES = 2
_CLOSE_DEVIATIONS = 0.1


def with_forecast(
    model: Model,
    recordings: Sequence[Recording],
    held_out: Sequence[HeldOut],
    asked_per_min: float | None,
    progress: Progress,
) -> tuple[Model, Trade]:
    """The model with its forecast. For an asked rate, its threshold is moved first."""
    trade = _tried(model, recordings, held_out, progress)
    if asked_per_min is not None:
        # The guards and adaptation depend on the threshold, so a moved one is tried again.
        for move in range(_MOST_MOVES):
            least = least_deviations(trade, asked_per_min)
            by = best_raise(trade, least)
            if move and abs(by) < _CLOSE_DEVIATIONS:
                break
            model = raised(model, by, least)
            held_out = [HeldOut(raised(fold, by, least), trials) for fold, trials in held_out]
            trade = _tried(model, recordings, held_out, progress)
    runs = len({trial.recording for each in held_out for trial in each.trials})
    predictions = predict(trade, runs)
    forecast = Forecast(
        grade=_grade(model, trade),
        started=predictions.started,
        onset_delay_s=predictions.onset_delay_s,
        false_openings_per_min=predictions.false_openings_per_min,
        attempts=trade.attempts,
        rest_s=trade.rest_s,
        runs=runs,
        asked_false_openings_per_min=asked_per_min,
    )
    return msgspec.structs.replace(model, forecast=forecast), trade


def _tried(
    model: Model, recordings: Sequence[Recording], held_out: Sequence[HeldOut], progress: Progress
) -> Trade:
    return try_thresholds(rehearse(recordings, held_out, progress), model.classifier.calibration)


def _grade(model: Model, trade: Trade) -> Grade:
    if not model.usable:
        return "unusable"
    return "cued" if against_free_use(trade) else "free"


def against_free_use(trade: Trade) -> str | None:
    """The first thing that speaks against using the hand without cues."""
    if not trade.attempts or not trade.rest_s:
        return "too few trials were long and undisturbed enough to judge"
    if trade.false_openings[trade.own] > _FREE_FALSE_OPENINGS_PER_MIN * trade.rest_s / 60:
        return "the hand opened by itself at rest"
    if trade.open_at_rest_s[trade.own] > _FREE_OPEN_AT_REST * trade.rest_s:
        return "the hand stayed open at rest"
    if trade.answered[trade.own] < _FREE_ANSWERED * trade.attempts:
        return "too many attempts went unanswered"
    if trade.deviations < FREE_DEVIATIONS:
        return "the threshold lies so close to rest that a longer rest would cross it"
    return None
