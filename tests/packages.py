"""Installing other packages for the length of one test."""

import importlib
import os
import sys

from bci.registry import entries, paradigms


class Site:
    """A folder of packages, seen by this process and by those that it starts."""

    def __init__(self, folder, monkeypatch):
        self._folder, self._monkeypatch, self._seen = folder, monkeypatch, []

    def use(self, folder):
        """Add a folder that pip has installed into."""
        self._seen.append(str(folder))
        self._monkeypatch.syspath_prepend(folder)
        self._monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        _look_again()

    def add(self, package, files, **groups):
        """Lay a package out as pip would. Each group maps names to `module:object`."""
        folder = self._folder / package
        described = f"{package.replace('-', '_')}-1.0.dist-info"
        files = files | {
            f"{described}/METADATA": f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n",
            f"{described}/entry_points.txt": "".join(
                f"[bci.{group}]\n" + "".join(f"{name} = {at}\n" for name, at in names.items())
                for group, names in groups.items()
            ),
        }
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        self.use(folder)

    def uninstall_all(self):
        for name, module in list(sys.modules.items()):
            if (getattr(module, "__dict__", {}).get("__file__") or "").startswith(
                tuple(self._seen)
            ):
                del sys.modules[name]
        sys.path[:] = [each for each in sys.path if each not in self._seen]
        paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        kept = os.pathsep.join(each for each in paths if each not in self._seen)
        self._monkeypatch.setenv("PYTHONPATH", kept)
        _look_again()


def _look_again():
    importlib.invalidate_caches()
    entries._installed.cache_clear()
    paradigms.find_paradigm.cache_clear()
