"""Naming a contact by its part in the model, so that a scenario suits any patient."""

import msgspec
import numpy as np

from bci.decoding.model import Model
from bci.errors import InputError
from bci.hil.scenario import Scenario

DIRECT, AVERAGED = "model:direct", "model:averaged"


def resolve_contacts(scenario: Scenario, model: Model | None) -> Scenario:
    faults = [
        msgspec.structs.replace(fault, channels=[_contact(name, model) for name in fault.channels])
        if fault.channels
        else fault
        for fault in scenario.faults
    ]
    return msgspec.structs.replace(scenario, faults=faults)


def _contact(name: str, model: Model | None) -> str:
    if name not in (DIRECT, AVERAGED):
        return name
    if model is None:
        raise InputError(
            f"The scenario breaks the contact {name}, which only the server's model can name. "
            f"Add --model with that model."
        )
    weights = np.abs(np.vstack([bank.matrix for bank in model.features.banks])).max(axis=0)
    if name == DIRECT:
        return model.channels[int(weights.argmax())]
    if weights.min() > 1.01 / len(weights):
        raise InputError(
            f"The scenario breaks the contact {name}, but no contact enters this model through "
            f"the common average alone. Use another model, or name a channel."
        )
    return model.channels[int(weights.argmin())]
