"""The debounce between the classifier and the task."""

NO_INTENT = "none"


class Debounce:
    """The intent changes only once `needed` outputs in a row agree on another one."""

    def __init__(self, needed: int) -> None:
        self._needed = needed
        self.reset()

    def reset(self) -> None:
        self.intent = NO_INTENT
        self._candidate = NO_INTENT
        self._streak = 0

    def step(self, output: str) -> str:
        self._streak = self._streak + 1 if output == self._candidate else 1
        self._candidate = output
        if self._streak >= self._needed:
            self.intent = output
        return self.intent
