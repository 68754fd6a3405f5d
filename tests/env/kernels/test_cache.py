import importlib
import subprocess
import sys

import pytest

KERNEL = """
from cf_handover_env.kernels import compiled
import far
from helpers import OFFSET, Pair, scaled

@compiled
def kernel(pair: Pair):
    return scaled(pair.first) + OFFSET + far.TABLE[0]
"""
HELPERS = """
from typing import NamedTuple
from cf_handover_env.kernels import inlined
OFFSET = 100

class Pair(NamedTuple):
    first: int; second: int

@inlined
def deeper(x):
    return 2 * x

@inlined
def scaled(x):
    return deeper(x)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the kernel afresh. Returns its value, and whether it came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "mine.py").write_text(KERNEL)
    (tmp_path / "helpers.py").write_text(HELPERS)
    (tmp_path / "far.py").write_text("import numpy\nTABLE = numpy.array([1000])")

    def run(name="mine"):
        importlib.invalidate_caches()
        module = importlib.import_module(name)
        value = module.kernel(module.Pair(3, 4))
        for loaded in (name, "helpers", "far"):
            del sys.modules[loaded]
        return value, bool(module.kernel.stats.cache_hits)

    return run


def cached(folder):
    return sorted(path for path in folder.glob("__pycache__/*") if path.suffix != ".lock")


@pytest.mark.parametrize(
    ("file", "old", "new", "value"),
    [
        ("helpers.py", "2 * x", "0 * x", 1100),
        ("helpers.py", "100", "200", 1206),
        ("helpers.py", "first: int; second: int", "second: int; first: int", 1108),
        ("far.py", "1000", "2000", 2106),
    ],
)
def test_a_change_in_what_a_kernel_imports_compiles_it_again(run, tmp_path, file, old, new, value):
    assert [run(), run()] == [(1106, False), (1106, True)]
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    assert run() == (value, False)
    assert len(cached(tmp_path)) == 1


@pytest.mark.parametrize("damage", [lambda b: b[:200], lambda b: b"", lambda b: b[:99] + b[100:]])
def test_a_damaged_file_is_rebuilt(run, tmp_path, damage):
    run()
    (path,) = cached(tmp_path)
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(1106, False), (1106, True)]


def test_a_moved_module_leaves_nothing_behind(run, tmp_path):
    run()
    (tmp_path / "__pycache__" / "mine.kernel-6.py311.nbi").write_text("from Numba's own cache")
    (tmp_path / "mine.py").rename(tmp_path / "moved.py")
    assert run("moved") == (1106, False)
    assert [path.name.split(".")[0] for path in cached(tmp_path)] == ["moved"]


def test_of_processes_that_start_together_only_one_compiles(run, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    script = (
        "import mine; print(flush=True); input(); "
        "print(mine.kernel(mine.Pair(3, 4)), len(mine.kernel.stats.cache_hits))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) for _ in "ab"]
    for process in both:
        process.stdout.readline()
    for process in both:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0] for process in both) == ["1106 0\n", "1106 1\n"]
