"""The rule of Gharabaghi et al. (2014): so many equal outputs in a row."""

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.debounce import Debounce
from bci.decoding.model import Model
from bci.decoding.reading import Reading


class Streak:
    def __init__(self, needed: int) -> None:
        self._debounce = Debounce(needed)

    @property
    def intent(self) -> str:
        return self._debounce.intent

    def use(self, model: Model) -> None:
        """It counts outputs, whatever model they come from."""

    def reset(self) -> None:
        self._debounce.reset()

    def step(self, score: float, threshold: float, reading: Reading) -> None:
        self._debounce.step(MOVE if score > threshold else REST)
