"""Follow the tutorial, and draw `docs/images/tutorial-*.png`: `python docs/pictures/tutorial.py`.

The tests follow the tutorial with this file too.
"""

import base64
import re
import shlex
import subprocess
import sys
import textwrap
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure

from bci.bench.processes import free_address
from bci.server.messages import DEFAULT_ADDRESS

DOCS = Path(__file__).parents[1]
COLUMNS = 92


def blocks(language: str) -> list[str]:
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def follow(folder: Path) -> dict[str, str]:
    """Run each command after the installation, and return what each printed.

    Only the port is changed, so that no prosthesis on the usual one hears these runs.
    """
    address, printed, listeners = free_address(), {}, {}
    (script,) = blocks("python")
    (folder / "listen.py").write_text(script.replace(DEFAULT_ADDRESS, address), encoding="utf-8")
    options = {"cwd": folder, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    python = sys.executable, "-X", "utf8", "-u"
    with ExitStack() as stack:
        for line in "".join(blocks("sh")[1:]).splitlines():
            program, *arguments = shlex.split(line)
            if program == "python":
                process = stack.enter_context(subprocess.Popen([*python, *arguments], **options))
                stack.callback(process.kill)
                listeners[line], printed[line] = process, process.stdout.readline()
            else:
                arguments += ["--publish", address] * (arguments[0] == "run")
                command = [*python, "-m", program, *arguments]
                printed[line] = subprocess.run(command, check=True, **options).stdout
        for line, process in listeners.items():
            printed[line] += process.communicate(timeout=30)[0]
    return printed


def draw_terminal(name: str, printed: dict[str, str], *starts: str) -> None:
    lines = [
        part
        for command, output in printed.items()
        if command.startswith(starts)
        for line in (f"$ {command}", *output.splitlines())
        for part in textwrap.wrap(line, COLUMNS)
    ]
    figure = Figure(figsize=(8, 0.3 + 0.185 * len(lines)), dpi=120, facecolor="#161e28")
    text = "\n".join(lines).replace("$", r"\$")
    figure.text(0.02, 0.5, text, family="monospace", color="#e2e8ee", va="center", linespacing=1.4)
    figure.savefig(DOCS / "images" / f"tutorial-{name}.png")


def copy_figure(name: str, report: Path, index: int) -> None:
    encoded = re.findall(r'base64,([^"]+)"', report.read_text(encoding="utf-8"))[index]
    (DOCS / "images" / f"tutorial-{name}.png").write_bytes(base64.b64decode(encoded))


def main() -> None:
    with TemporaryDirectory() as scratch:
        printed = follow(folder := Path(scratch))
        draw_terminal("simulate", printed, "bci simulate", "bci info")
        copy_figure("screen", folder / "screening" / "report.html", 1)
        copy_figure("replay", folder / "slower" / "report.html", 0)
        draw_terminal("verify", printed, "bci verify")
        draw_terminal("listen", printed, "python")


if __name__ == "__main__":
    main()
