import json
import os
from pathlib import Path

import pytest

import tsks
from tsks.policies import _CLASSES

RELEASED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("cls", _CLASSES)
def test_files_of_format_1_open_whole(cls, tmp_path):
    """These files stand for those that users hold. Never write them anew: add a migration."""
    original = RELEASED / f"v1-{cls.__name__}.json"
    policy = tsks.load(original)
    policy.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["policy"] == json.loads(original.read_text())["policy"]
    assert (type(policy), policy.steps) == (cls, 200)
    assert policy.pull() in (0, 1)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"steps": 200', '"steps": 201'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer.*upgrade"),
        (lambda text: "[1, 2]", "not a tsks policy"),
    ],
)
def test_a_bad_file_is_named(damage, cause, tmp_path):
    (tmp_path / "bad.json").write_text(damage((RELEASED / "v1-TSKS.json").read_text()))
    with pytest.raises(ValueError, match=rf"bad\.json.*{cause}"):
        tsks.load(tmp_path / "bad.json")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("no space left")

    tsks.TS(2).save(tmp_path / "policy.json")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        tsks.TS(5).save(tmp_path / "policy.json")
    assert tsks.load(tmp_path / "policy.json").n_arms == 2
    assert os.listdir(tmp_path) == ["policy.json"]


def test_a_subclass_that_could_not_be_loaded_is_not_saved(tmp_path):
    with pytest.raises(ValueError, match="pickle it"):
        type("Mine", (tsks.TS,), {})(2).save(tmp_path / "policy.json")
