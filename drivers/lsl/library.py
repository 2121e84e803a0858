"""Loading liblsl, which only live streams need."""

from typing import Any

from bci.errors import InputError


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            "The LSL library (liblsl) could not be loaded. Run `pip install --force-reinstall "
            "pylsl`, whose wheel includes it, or set PYLSL_LIB to the library's path."
        ) from error
    return pylsl
