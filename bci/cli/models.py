"""`bci models`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def models(
    data: Annotated[
        Path,
        Argument(metavar="DATA", help="The data set that `bci run` recorded into.", readable=False),
    ],
    subject: Annotated[str, Option(metavar="ID", help="The subject's code, such as P01.")],
    as_json: Annotated[bool, Option("--json", help="For scripts.")] = False,
) -> None:
    """List a subject's models as a lineage, each with the path that uses it again."""
    import json

    import msgspec

    from bci.workflows.models import lineage_in_words, list_models

    members = list_models(data, subject)
    print(
        json.dumps(msgspec.to_builtins(members), indent=2) if as_json else lineage_in_words(members)
    )
