"""Whether the plug-ins of other packages load."""

import warnings

from bci.errors import InputError, PluginWarning
from bci.registry import entries
from bci.registry.paradigms import find_paradigm
from bci.workflows.doctor.finding import Finding


def check_plugins() -> list[Finding]:
    """A broken plug-in is only a warning, since every run that does not use it still works."""
    found = [
        _check(group, entry.name, package)
        for group in entries.PUBLIC_GROUPS
        for entry in entries.entries(group)
        if (package := entries.package_of(entry)) != entries.OWN_PACKAGE
    ]
    # Two packages that share a name give the same finding.
    return list(dict.fromkeys(found))


def _check(group: entries.Group, name: str, package: str) -> Finding:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", PluginWarning)
            entries.find(group, name)
        if group == entries.PARADIGMS:
            # Imported late because it loads the decoder's libraries, which have their own check.
            from bci.workflows.plugins import check_for_feedback

            check_for_feedback(find_paradigm(name))
        else:
            entries.load_driver(group, name)
    except (InputError, PluginWarning) as error:
        # The last sentence of a message is its remedy.
        cause, _, remedy = str(error).rpartition(". ")
        return Finding("plug-in", "warning", f"{cause}.", remedy)
    return Finding("plug-in", "ok", f"The {group.noun} '{name}' of the package {package} loads.")
