import pytest

from cf_handover_env import InputFileError
from cf_handover_env.files.storage import read_versioned_json, replacing, write_json, write_text


def test_json_comes_back_from_a_new_folder(tmp_path):
    content = {"format_version": 1, "label": "γ = 1", "values": [0.1, None]}
    write_json(tmp_path / "new/run.json", content)
    assert read_versioned_json(tmp_path / "new/run.json", 1) == content


def test_an_interrupted_write_leaves_only_the_old_file(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a.txt") as partial:
        partial.write_text("ne")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 2}', "Upgrade"),
        ('{"format_version": true}', "whole number"),
        ('{"format_ver', "damaged"),
        ("{}", "no format_version"),
        ("[1]", "no format_version"),
    ],
)
def test_later_foreign_and_damaged_files_are_refused(tmp_path, text, message):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(InputFileError, match=f"run.json.*{message}"):
        read_versioned_json(tmp_path / "run.json", 1)
