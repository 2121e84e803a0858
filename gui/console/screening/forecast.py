"""The grade of a model, what to expect of it, and what another threshold would give."""

from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from bci.errors import InputError
from bci.studies.forecast.what_if import for_asked_rate
from bci.studies.forecast.wording import GRADES
from bci.studies.screening.study import Screening

from ..widgets.basic import column, label, row

_SIGNS = {"free": "✓", "cued": "!", "unusable": "✗"}
_HOW = "If the hand opens too often, enter how many false openings you accept."


class Figures(QWidget):
    """The grade and the forecast, large enough to be read at a glance."""

    def __init__(self) -> None:
        super().__init__()
        self.grade = label(role="cue", wrap=False)
        self.figures = [
            (label(role="cue", wrap=False), label(role="hint", wrap=False)) for _ in range(3)
        ]
        self.setLayout(layout := row(self.grade, None))
        for pair in self.figures:
            layout.addSpacing(24)
            layout.addLayout(figure := column(*pair))
            figure.setSpacing(0)

    def show_screening(self, screening: Screening | None) -> None:
        self.setVisible(screening is not None)
        if screening:
            self.grade.setText(f"{_SIGNS[screening.grade]} {GRADES[screening.grade].capitalize()}")
        expected = screening.expected if screening and screening.usable else []
        for index, (value, name) in enumerate(self.figures):
            worded = expected[index] if index < len(expected) else None
            value.setText(worded.value if worded else "")
            name.setText(f"{worded.name} ({worded.interval})" if worded else "")


class AskedRate(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._screening: Screening | None = None
        self.per_min = QDoubleSpinBox(minimum=0, maximum=60, singleStep=0.5, decimals=1)
        self.per_min.setSpecialValueText("Automatic threshold")
        self.per_min.setSuffix(" false openings a minute")
        self.per_min.valueChanged.connect(self._explain)
        self.effect = label(_HOW)
        self.setLayout(row(self.per_min, (self.effect, 1)))

    @property
    def value(self) -> float | None:
        return self.per_min.value() or None

    @property
    def changed(self) -> bool:
        """Whether the model in view was trained for another rate."""
        forecast = self._screening.forecast if self._screening else None
        return forecast is not None and forecast.asked_false_openings_per_min != self.value

    def show_screening(self, screening: Screening | None) -> None:
        self._screening = screening
        self._explain()

    def _explain(self) -> None:
        screening, text = self._screening, _HOW
        if screening and self.changed:
            text = "The threshold would be chosen automatically again."
            try:
                if self.value:
                    text = for_asked_rate(screening.trade, screening.forecast.runs, self.value)
            except InputError:
                text = "These trials have too little rest to count false openings in."
        self.effect.setText(text)
