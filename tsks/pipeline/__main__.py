"""Run one stage of dvc.yaml: `python -m tsks.pipeline STAGE`."""

import gc
import sys

from tsks._checks import MissingExtraError
from tsks.paper.project import find_root


def run_stage(stage: str) -> None:
    """Each stage imports only what it needs, since there are many and some take a second."""
    root = find_root()
    if stage == "prices":
        from tsks.paper.prices import write_closes

        write_closes(root)
    elif stage == "traces":
        from tsks.paper.traces import write_traces

        write_traces(root)
    elif stage == "forecasts":
        from tsks.paper.portfolios import write_forecasts

        write_forecasts(root)
    elif stage == "ledger":
        from tsks.pipeline.ledger import write_ledger

        write_ledger(root)
    else:
        from tsks.pipeline.execute import execute

        execute(root, stage)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    gc.set_threshold(200_000)  # A stage imports much and is soon over. Collecting meanwhile costs it a second.
    try:
        run_stage(sys.argv[1])
    except (ValueError, OSError, MissingExtraError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
    gc.freeze()  # Python would otherwise collect once more as it exits.
