"""Run one stage of dvc.yaml: `python -m tsks.pipeline STAGE`."""

import gc
import importlib
import os
import sys
from pathlib import Path

from tsks._checks import MissingExtraError
from tsks.paper.project import DATA, find_root, read_yaml
from tsks.pipeline import guards


def _compute(root: Path, stage: str) -> None:
    """Each stage imports only what it needs, since there are many and some take a second."""
    if stage in DATA:
        write = getattr(importlib.import_module(f"tsks.paper.{stage}"), DATA[stage].writer)
        write(root)
    elif stage == "forecasts":
        from tsks.paper.portfolios import write_forecasts

        write_forecasts(root)
    elif stage == "ledger":
        from tsks.pipeline.ledger import write_ledger

        write_ledger(root)
    else:
        from tsks.pipeline.execute import execute

        execute(root, stage)


def run_stage(stage: str) -> None:
    """Under `tsks reproduce` the run guards its stages. Otherwise each guards itself, or DVC would call it fresh."""
    root = find_root()
    if guards.IN_A_RUN in os.environ:
        _compute(root, stage)
        return
    with guards.lock(root, shared=True):
        declared = read_yaml(root / "dvc.yaml")["stages"].get(stage, {})
        read, written = guards.stamps(root, guards.inputs(declared)), guards.stamps(root, guards.outputs(declared))
        _compute(root, stage)
    if edited := dict(read.items() - guards.stamps(root, read).items()):
        raise ValueError(f"{', '.join(edited)} changed while the stage ran, so its results are stale. Run it again")
    if missing := guards.unwritten(root, declared, written):
        raise ValueError(f"the stage wrote no {missing[0]}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    gc.set_threshold(200_000)  # A stage imports much and is soon over. Collecting meanwhile costs it a second.
    try:
        run_stage(sys.argv[1])
    except (ValueError, OSError, MissingExtraError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
    gc.freeze()  # Python would otherwise collect once more as it exits.
