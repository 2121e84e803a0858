"""Building blocks of the strictly checked documents: models and protocols."""

import sys
from typing import Annotated

import msgspec

_LARGEST = sys.float_info.max

Finite = Annotated[float, msgspec.Meta(ge=-_LARGEST, le=_LARGEST)]
Positive = Annotated[float, msgspec.Meta(gt=0, le=_LARGEST)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=_LARGEST)]
Count = Annotated[int, msgspec.Meta(ge=1)]


class Strict(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """An immutable record in which a misspelt key is an error."""
