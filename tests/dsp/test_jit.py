import subprocess
import sys

OUTER = """
from bci.dsp.jit import kernel
from lab.middle import doubled

@kernel
def outer():
    return doubled()
"""
MIDDLE = """
from bci.dsp.jit import inlined
from lab.constants import SIZE

@inlined
def doubled():
    return 2 * SIZE
"""
SCRIPT = "from lab.outer import outer; print(outer(), len(outer.stats.cache_hits))"


def test_the_cache_is_used_until_a_file_that_the_kernel_draws_on_changes(tmp_path):
    (package := tmp_path / "lab").mkdir()
    for name, code in (("outer", OUTER), ("middle", MIDDLE), ("constants", "SIZE = 1")):
        (package / f"{name}.py").write_text(code)

    def result_and_hits():
        command = [sys.executable, "-B", "-c", SCRIPT]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path).split()))

    assert [result_and_hits(), result_and_hits()] == [(2, 0), (2, 1)]
    (package / "constants.py").write_text("SIZE = 5")
    assert result_and_hits() == (10, 0)
    (package / "middle.py").write_text(MIDDLE.replace("2 *", "3 *"))
    assert result_and_hits() == (15, 0)
