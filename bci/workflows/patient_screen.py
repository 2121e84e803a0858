"""Making the patient's screen ready for a run, so that no fault in it shows only afterwards."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bci.errors import listing
from bci.loop.protocol import Protocol
from bci.recording.models.copies import results_folder
from bci.registry.paradigms import paradigm_name
from bci.server.control import RunPlan
from bci.server.language.shelf import find_language, open_language
from bci.server.language.texts import texts_of
from bci.server.processes import WindowOptions
from bci.server.scene import can_show_clip


def prepare_screen(
    options: WindowOptions, plan: RunPlan, notify: Callable[[str], None]
) -> WindowOptions:
    """The same options, with the language and the clip as files that are known to be good."""
    data, protocol = Path(plan.data), plan.protocol
    language, clip = find_language(options.language, data), None
    remarks = _remarks_on(language, protocol) if language else []
    if options.clip and can_show_clip(paradigm_name(protocol.task), protocol.gesture):
        from bci.server.clip.preparing import keep_clip

        folder = results_folder(data, plan.subject)
        clip = str(keep_clip(folder / options.clip, folder, _first_stage_only(notify)))
    elif options.clip:
        remarks.append(
            "A clip from fist to open cannot show this task, so the patient sees its drawn scene."
        )
    if remarks:
        notify(" ".join(remarks))
    return replace(options, language=str(language) if language else None, clip=clip)


def _remarks_on(file: Path, protocol: Protocol) -> list[str]:
    language = open_language(file)
    remarks = [language.caution] if language.caution else []
    if lacking := [f"'{text}'" for text in language.lacks(texts_of(protocol))]:
        remarks.insert(
            0,
            f"Warning: {language.name} has no translation of {listing(lacking, 4)}, which the "
            f"patient will see untranslated. Add what is missing in the console's step 1.",
        )
    return remarks


def _first_stage_only(notify: Callable[[str], None]) -> Callable[[str, float], None]:
    told: set[str] = set()

    def progress(stage: str, share: float) -> None:
        if stage not in told:
            told.add(stage)
            notify(f"{stage}. That is needed only once for each subject.")

    return progress
