"""A kernel gives its answer whatever is wrong with the cache on disk."""

import errno
import os
import runpy
import shutil
from pathlib import Path

import numba
import pytest

from vazante.schemas import notices
from vazante.tasks.schedule import kernel_cache

SOURCE = """
from vazante.tasks.schedule.compiled import entry

@entry
def kernel(number):
    return number + {added}
"""


class Install:
    """A module with one tiny kernel. Each `run` loads it afresh, as a new process would."""

    def __init__(self, folder):
        self.source, self.cache = folder / "tiny_kernel.py", folder / "__pycache__"
        self.source.write_text(SOURCE.format(added=1))
        self.warnings = []

    def run(self):
        """The kernel's answer for 41, and whether it came from the cache."""
        with notices.listening(lambda level, message: self.warnings.append(message)):
            kernel = runpy.run_path(str(self.source))["kernel"]
            return kernel(41), bool(kernel.stats.cache_hits)


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache.KernelCache, "has_warned", False)
    return Install(tmp_path)


def test_a_second_run_loads_what_the_first_compiled(install):
    assert [install.run(), install.run()] == [(42, False), (42, True)]
    assert not install.warnings


def test_with_no_folder_to_write_in_it_compiles_and_warns_once(install, monkeypatch):
    def read_only(path, *_, **__):  # file modes would not bind root
        raise OSError(errno.EROFS, os.strerror(errno.EROFS), path)

    monkeypatch.setattr(os, "makedirs", read_only)
    assert [install.run(), install.run()] == [(42, False), (42, False)]
    (warning,) = install.warnings
    assert "no cache folder can be written" in warning and "NUMBA_CACHE_DIR" in warning


def test_a_full_disk_leaves_no_file_and_revives_no_older_kernel(install, monkeypatch):
    def fill_up(path, content):
        path.write_text("a part")
        raise OSError(errno.ENOSPC, "No space left on device")

    install.run()
    before = list(install.cache.iterdir())
    install.source.write_text(SOURCE.format(added=100))
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert [install.run(), install.run()] == [(141, False), (141, False)]
    assert list(install.cache.iterdir()) == before
    assert "No space left on device" in install.warnings[0]


DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "still loadable": lambda content: content.replace(b"tiny_kernel.py", b"tiny_kernal.py"),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_replaced(install, damage):
    install.run()
    (file,) = install.cache.iterdir()
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    assert [install.run(), install.run()] == [(42, False), (42, True)]


def test_a_file_that_cannot_be_read_or_replaced(install):
    install.run()
    (file,) = install.cache.iterdir()
    file.unlink()
    file.mkdir()
    assert install.run() == (42, False) and len(install.warnings) == 1


def test_a_change_to_a_kernel_in_another_file_is_noticed(install, tmp_path, monkeypatch):
    package = Path(kernel_cache.__file__).parent
    copy = shutil.copytree(package, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(kernel_cache, "__file__", str(copy / "kernel_cache.py"))
    monkeypatch.setattr(kernel_cache, "_shared_sources", kernel_cache._shared_sources.__wrapped__)
    assert [install.run(), install.run()] == [(42, False), (42, True)]
    with (copy / "search" / "placement.py").open("a") as file:
        file.write("# upgraded\n")
    assert install.run() == (42, False)
