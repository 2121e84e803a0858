"""`bci keys`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def keys(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the keys are kept.")],
    client: Annotated[list[str], Option(metavar="NAME", help="A receiver to allow; may repeat.")],
) -> None:
    """Make the keys that let named receivers hear commands from another machine."""
    from bci.server.keys import make_keys

    for bundle in make_keys(folder, client):
        print(f"Copy {bundle} to that receiver, and keep it secret.")
    print(f"Then run with --keys {folder} and --publish tcp://ADDRESS:PORT.")
