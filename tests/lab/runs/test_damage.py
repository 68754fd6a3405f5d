"""No flipped bit in a stored file loads as other numbers."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest

import agents
from cf_handover_env import InputFileError, Result
from cf_handover_env.files import write_json
from cf_handover_lab import load_results
from cf_handover_lab.runs import read_description
from cf_handover_lab.runs.pieces import Pieces
from cf_handover_lab.runs.results import write_per_ue

STORED = Path(__file__).parents[2] / "stored"
MARK = b"cf-handover-sha256:"


def flipped(path, count=120):
    """Flip one bit at a time: at random, and in each byte that announces the check."""
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    bits = rng.integers(8 * len(whole), size=count).tolist()
    for word, length in ((MARK, len(MARK) + 2), (b'"format_version": ', 19)):
        if (at := whole.rfind(word)) >= 0:
            bits += [*range(8 * at, 8 * (at + length), 7)]
            bits += [*range(8 * (at + length - 1), 8 * (at + length))]
    for bit in bits:
        changed = bytearray(whole)
        changed[bit // 8] ^= 1 << bit % 8
        path.write_bytes(changed)
        yield
    path.write_bytes(whole)


@pytest.fixture
def folder(tmp_path):
    """The stored results, written again by today's code."""
    write_json(tmp_path / "settings.json", read_description(STORED / "results-2"))
    write_per_ue(tmp_path, load_results(STORED / "results-2"))
    return tmp_path


@pytest.mark.parametrize("name", ["per_ue.parquet", "settings.json"])
def test_damaged_results_are_refused(folder, name):
    for _ in flipped(folder / name):
        with pytest.raises(InputFileError, match=name):
            load_results(folder)
    assert list(load_results(folder)) == ["fairdiff", "always"]


def test_other_programs_read_the_table(folder):
    table = pyarrow.parquet.read_table(folder / "per_ue.parquet")
    assert table["se"].to_pylist()[:6] == load_results(folder)["fairdiff"].se.ravel().tolist()


def test_windows_line_ends_are_no_damage(folder):
    path, before = folder / "settings.json", read_description(folder)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert read_description(folder) == before


@pytest.mark.parametrize("change", [{"episodes": 3}, {"policies": {"fairdiff": {}, "never": {}}}])
def test_a_table_beside_another_runs_settings_is_refused(folder, change):
    write_json(folder / "settings.json", read_description(folder) | change)
    with pytest.raises(InputFileError, match=r"not those of settings\.json"):
        load_results(folder)


def test_a_damaged_piece_is_done_again(tmp_path):
    pieces = Pieces(tmp_path, ["a"])
    pieces.store(0, {"a": Result(*np.ones((5, 1, 3)))})
    for _ in flipped(tmp_path / "pieces" / "0.npz"):
        assert pieces.load(0) is None
    assert pieces.load(0)["a"].se.tolist() == [[1, 1, 1]]


def test_a_damaged_agent_is_refused_or_whole(tmp_path):
    path, rows = tmp_path / "agent.npz", np.random.default_rng(0).normal(size=(50, 26))
    agent, refused = agents.load(STORED / "agent-1.npz"), 0
    agent.save(path)
    mark = path.read_bytes().rfind(MARK)
    for _ in flipped(path):
        try:
            loaded = agents.load(path)
        except InputFileError:
            refused += 1
        else:  # Only the mark was hit, and the archive's own checksums hold.
            assert path.read_bytes()[mark : mark + len(MARK)] != MARK
            assert (loaded.predict(rows)[0] == agent.predict(rows)[0]).all()
    assert refused > 100


def test_an_old_checkpoint_is_held_to_the_checksums_of_its_members(tmp_path):
    path = Path(shutil.copy(STORED / "shared-ppo-0.1.0.zip", tmp_path))
    with zipfile.ZipFile(path) as archive:
        at = archive.getinfo("policy.pth").header_offset + 500
    content = bytearray(path.read_bytes())
    content[at] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputFileError, match="damaged"):
        agents.load(path)
