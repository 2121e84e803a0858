"""The contacts where they lie: on the brain or a picture if that is known, else on a flat grid."""

from ..session import Session
from ..widgets.contacts import ContactMap


class BrainMap(ContactMap):
    def __init__(self, session: Session, empty: str = "") -> None:
        super().__init__(empty)
        self._session = session
