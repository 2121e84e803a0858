"""The manual's examples must work."""

import re
import runpy
import time
from pathlib import Path

import pytest
import zmq

import bci

from support import ANY_PORT

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "code",
    [code for page in PAGES for code in examples(page, "python")],
    ids=lambda code: code[:30],
)
def test_python_examples_run(code, tmp_path, monkeypatch, capsys, screening_file, later_file):
    for file in (*screening_file.parent.iterdir(), *later_file.parent.iterdir()):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_example_protocol_is_valid(tmp_path):
    (tmp_path / "p.toml").write_text(
        examples(ROOT / "docs" / "protocols.md", "toml")[0], encoding="utf-8"
    )
    assert bci.read_protocol(tmp_path / "p.toml").trials == 5


def test_every_public_name_is_documented_and_every_link_leads_somewhere():
    interface = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    assert all(getattr(bci, name) and f"`{name}" in interface for name in bci.__all__)
    for page in PAGES:
        for target in re.findall(
            r'(?:\]\(|src=")([^)#":]+)[)#"]', page.read_text(encoding="utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)


def test_the_example_subscriber_acts_on_the_newest_and_holds_when_in_doubt():
    newest_command = runpy.run_path(str(ROOT / "examples" / "subscriber.py"))["newest_command"]
    newest_command.__globals__["MAX_AGE_S"] = 1.0
    context = zmq.Context.instance()
    with context.socket(zmq.XPUB) as server, context.socket(zmq.SUB) as client:
        server.bind(ANY_PORT)
        client.subscribe(b"")
        client.connect(server.last_endpoint.decode())
        server.recv()

        def hears(*messages):
            for command, age_s in messages:
                server.send_json({"command": command, "sent_at": time.time() - age_s})
            time.sleep(0.1)
            return newest_command(client)

        assert [
            hears(("open", 0), ("close", 0)),
            hears(("open", 9)),
            hears(("jump", 0)),
            hears(),
        ] == ["close", "hold", "hold", "hold"]
