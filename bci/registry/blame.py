"""Telling whether an unexpected error came out of a plug-in, so that its author can find it."""

from traceback import walk_tb

from bci.errors import summary
from bci.registry.entries import OWN_PACKAGE, PUBLIC_GROUPS, entries, package_of


def blame(error: BaseException) -> str | None:
    """A message that names the plug-in and the line, or None if no plug-in's code was running."""
    packages = {
        entry.module.partition(".")[0]: package_of(entry)
        for group in PUBLIC_GROUPS
        for entry in entries(group)
    }
    packages.pop(OWN_PACKAGE, None)
    for frame, line in reversed(list(walk_tb(error.__traceback__))):
        module = frame.f_globals.get("__name__", "")
        if package := packages.get(module.partition(".")[0]):
            return (
                f"The package {package} failed at line {line} of {module} ({summary(error)}). "
                f"Repair it there, or tell its author."
            )
    return None
