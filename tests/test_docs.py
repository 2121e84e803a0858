"""The manual's examples must work."""

import json
import re
import runpy
import time
from pathlib import Path

import pytest
import zmq

import bci
import bci.plugin

from support import ANY_PORT

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# Their code needs a run or a package around it, so each has a test of its own.
GUIDES = ("tutorial.md", "extending.md")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "code",
    [code for page in PAGES if page.name not in GUIDES for code in examples(page, "python")],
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


def test_every_public_name_is_documented():
    interface = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    for module in (bci, bci.plugin):
        for name in module.__all__:
            assert getattr(module, name)
            assert re.search(rf"`{name}\b", interface), name


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([^)#":]*)#?([^)":]*)[)"]', page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), (file, anchor)


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert all(f"({page.relative_to(ROOT).as_posix()})" in readme for page in PAGES[1:])


def test_the_guide_to_plugins_quotes_the_examples_as_they_are():
    files = [*ROOT.glob("examples/*/pyproject.toml"), *ROOT.glob("examples/*/lab_*/*.py")]
    code = "".join(file.read_text(encoding="utf-8") for file in files)
    page = ROOT / "docs" / "extending.md"
    quoted = examples(page, "python") + examples(page, "toml")
    assert quoted
    assert all(each in code for each in quoted)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_tutorial_goes_as_it_says(tmp_path):
    printed = runpy.run_path(str(ROOT / "docs" / "pictures" / "tutorial.py"))["follow"](tmp_path)
    _, info, screening, _, _, _, verdict, heard, _ = printed.values()
    assert re.search(r"Channels: 64 .*10  move\s+10  rest", info, re.DOTALL)
    assert screening.startswith("Usable")
    assert len(re.findall(r"G\d+ \(", screening)) == 3
    before_s, after_s = (
        json.loads((tmp_path / name / "performance.json").read_bytes())["onset_delay_s"]
        for name in ("as-recorded", "slower")
    )
    assert after_s - before_s == pytest.approx(0.6, abs=0.1)
    assert verdict.startswith("Verified")
    assert re.match(r" +0.0 s  hold +silent:.* open .* close ", heard, re.DOTALL)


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
