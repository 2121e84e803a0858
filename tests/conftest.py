import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import bci
from bci.server.loopback import keep_lsl_on_loopback

from packages import Site
from support import simulate

# Before anything imports pylsl or Qt, here or in a child process.
keep_lsl_on_loopback()
os.environ["QT_QPA_PLATFORM"] = "offscreen"
if os.name == "nt":
    # Off screen, Qt finds no font on Windows, and draws every letter as a wide box.
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session")
def real_data():
    beside_checkout = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BCI_TEST_DATA", beside_checkout))
    if not folder.is_dir():
        pytest.skip("the public recordings are absent; point BCI_TEST_DATA at them")
    return folder


@pytest.fixture(scope="session")
def screening_file(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("patient") / "screening.vhdr", seed=1)


@pytest.fixture(scope="session")
def later_file(tmp_path_factory):
    """The same patient, on another run."""
    return simulate(tmp_path_factory.mktemp("patient") / "later.vhdr", seed=2, seconds=42)


@pytest.fixture(scope="session")
def model_file(screening_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("screening")
    bci.screen(screening_file, out=folder)
    return folder / "model.json"


@pytest.fixture(scope="session")
def model(model_file):
    return bci.read_model(model_file)


@pytest.fixture(scope="session")
def later(later_file):
    return bci.read(later_file)


@pytest.fixture
def site(tmp_path_factory, monkeypatch):
    packages = Site(tmp_path_factory.mktemp("site"), monkeypatch)
    yield packages
    packages.uninstall_all()


@pytest.fixture
def arrive(qtbot, tmp_path):
    """Opens consoles on one data set, and closes them all at the end."""
    from console_driver import Clinician

    everyone = []

    def make(**options):
        everyone.append(Clinician(qtbot, tmp_path / "data", **options))
        return everyone[-1]

    yield make
    for each in everyone:
        each.leave()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and returns its exit status, output and errors."""
    from bci.cli.main import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def refused(cli):
    """Checks that a command is refused as bad input, in one line, and returns that line."""

    def run(*arguments):
        status, _, errors = cli(*arguments)
        assert status == 2, errors
        (message,) = [line for line in errors.splitlines() if not line.startswith("Warning")]
        return message

    return run
