"""Recompute every stage through DVC, and carry on after a run that was cut short."""

import contextlib
import os
import sys
import time
from pathlib import Path
from unittest import mock

from tsks import _checks as check
from tsks._files import write_atomically
from tsks.paper.layout import adopt, lay_out
from tsks.paper.prices import FOLDER_VARIABLE, local_folder
from tsks.paper.project import PACKAGE, is_project, read_yaml

UNFINISHED = ".dvc/tmp/unfinished"  # While a run lasts, the stages that it has recomputed.


def _run_stages(root: Path) -> None:
    dvc, marker = check.optional("dvc.cli", "notebook"), root / UNFINISHED
    stages, start = list(read_yaml(root / "dvc.yaml")["stages"]), time.monotonic()
    done = marker.read_text().split() if marker.exists() else []
    if done:
        print(f"Carrying on: an unfinished run recomputed {len(done)} stages. To start over, delete {marker}")
    marker.parent.mkdir(exist_ok=True)
    for number, stage in enumerate(stages, 1):
        minutes, seconds = divmod(round(time.monotonic() - start), 60)
        print(f"[{number:2}/{len(stages)}] {minutes}:{seconds:02}  {stage}", flush=True)
        if dvc.main(["repro", "--quiet", "--single-item", *([] if stage in done else ["--force"]), stage]):
            raise ValueError(f"the stage {stage} did not finish. The next run carries on from there")
        write_atomically(marker, "\n".join(dict.fromkeys([*done, *stages[:number]])))
    marker.unlink()
    print(f"Recomputed in {(time.monotonic() - start) / 60:.1f} minutes.\n")


def reproduce(root: Path, seed: int | None = None, quick: bool = False, prices: Path | None = None) -> None:
    """Run the pipeline in `root`, after laying it out there if need be."""
    for module in ("dvc", "papermill", "jupytext", "pooch", "ruamel.yaml"):
        check.optional(module, "notebook")
    root, environment = root.resolve(), {"TSKS_PYTHON": sys.executable, "DVC_NO_ANALYTICS": "1"}
    if prices is None and os.environ.get(FOLDER_VARIABLE):
        prices = Path(os.environ[FOLDER_VARIABLE]).expanduser()
    if prices is not None and not prices.is_dir():
        raise ValueError(f"there is no folder {prices} to take the prices from")
    if not is_project(root):
        lay_out(root, seed, quick)
    params = read_yaml(root / "params.yaml")
    if seed not in (None, params["seed"]) or (quick and not params.get("quick")):
        raise ValueError(
            f"{root} already holds a pipeline with other settings: name a new folder for --seed or --quick"
        )
    if prices is None and is_project(PACKAGE.parent):  # A copy may use the prices of the checkout it came from.
        prices = local_folder(root) or local_folder(PACKAGE.parent)
    if prices is not None:
        environment[FOLDER_VARIABLE] = str(prices.resolve())
    adopt(root)
    with contextlib.chdir(root), mock.patch.dict(os.environ, environment):
        _run_stages(root)
