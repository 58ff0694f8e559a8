"""The stage that reads the pinned real traces, and the bandit problems made from them.

Seattle, RIPE and CloudWatch are each cut in two by alternating their clients, groups or series. Tuning sees only
the first half, and results are reported on the second. The four further sets are reported whole.
"""

import itertools
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tsks.paper import pinned
from tsks.paper.project import find_root, settings

Array = NDArray[np.float64]
KEPT = "data/interim/traces.npz"
DESIGN, HELD_OUT = 0, 1
_SOME = """
SOME TRACES ARE MISSING: {}. The league goes without them. data/traces.yaml says where they are from.
Do not commit these results.
"""
SPLIT = ("seattle", "ripe", "cloudwatch")  # A folder of traces needs these. It may lack any of the others.


class Traces(NamedTuple):
    """The data sets, each in the order of data/traces.yaml. One that is missing is empty."""

    seattle: Array  # round-trip times by slice, client and server
    ripe: list[Array]  # by series, rows of a round-trip time (negative if lost) and 1 at a labelled change
    cloudwatch: list[Array]  # by series, the CPU load
    channels: Sequence[Array] = ()  # one table: by time and radio channel, 1 if it is good
    traffic: Sequence[Array] = ()  # one table: by time and road sensor, the speed
    forecasters: Sequence[Array] = ()  # by market, a table: by hour and model, the error of its forecast
    bus: Sequence[Array] = ()  # one table: by hour and stop, the boardings


def _forecast_errors(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0)
    models = [name for name in table if name != "Real price" and "Ensemble" not in str(name)]
    return table[models].sub(table["Real price"], axis=0)


_READERS: dict[str, Callable[[Path], Any]] = {
    "seattle": np.loadtxt,
    "ripe": lambda path: pd.read_csv(path, sep=";")[["rtt", "cp"]],
    "cloudwatch": lambda path: pd.read_csv(path)["value"],
    "channels": lambda path: pd.read_csv(path, index_col=0),
    "traffic": pd.read_csv,
    "forecasters": _forecast_errors,
    "bus": lambda path: np.transpose([stop["y"] for stop in json.loads(path.read_bytes())["nodes"]]),
}


def _files_in(folder: Path, pins: pinned.Pins) -> dict[Path, str]:
    """Paths and checksums, less those of the sets that the folder may lack, and does."""
    paths = {folder / name: sha256 for name, sha256 in pins.sha256.items()}
    return {path: sha256 for path, sha256 in paths.items() if path.parent.name in SPLIT or path.parent.is_dir()}


def _find(root: Path) -> list[Path]:
    """Verified files: of all the sets if they can be had, else of those that a folder has."""
    pins = pinned.read_pins(root, "traces")
    if named := pinned.named_folder("traces"):
        files = _files_in(root / named, pins)
    elif every := pinned.find_files(root, "traces", settings(root, "traces")["download"]):
        return every
    else:
        choices = (_files_in(root / folder, pins) for folder in (pins.mirror, pinned.DOWNLOADS))
        files = next((files for files in choices if all(path.is_file() for path in files)), {})
    return [pinned.verified(path, sha256) for path, sha256 in files.items()]


def _acquire(root: Path) -> dict[str, Any]:
    """Each file's numbers under its folder and name. Empty if there is no source."""
    files = _find(root)
    return {f"{path.parent.name} {path.name}": np.asarray(_READERS[path.parent.name](path), float) for path in files}


def write_traces(root: Path) -> None:
    """Keep the numbers for the notebook, out of git, and record whether there were any."""
    arrays = _acquire(root)
    missing = [name for name in Traces._fields if not any(key.startswith(name) for key in arrays)]
    source = "none" if not arrays else "partial" if missing else "real"
    pinned.keep_arrays(root, KEPT, arrays, source=source, files=len(arrays))
    if source == "partial":
        print(_SOME.format(", ".join(missing)), file=sys.stderr)


def load_traces(root: Path | None = None) -> Traces | None:
    """What the stage kept, or would keep if it has not run. None if there is no source."""
    root = root or find_root()
    arrays = dict(np.load(root / KEPT)) if (root / KEPT).is_file() else _acquire(root)
    if not arrays:
        return None
    seattle, *others = ([arrays[key] for key in arrays if key.startswith(name)] for name in Traces._fields)
    return Traces(np.array(seattle), *others)


def seattle_problems(traces: Traces, half: int, seed: int, servers: int = 8) -> list[Array]:
    """A table of rewards for each client: minus the time to random servers that never read 0 for it."""
    draws, tables = np.random.RandomState(np.random.SFC64([seed, half])), []
    for client in range(half, traces.seattle.shape[1], 2):
        times = traces.seattle[:, client]
        reachable = np.flatnonzero((times > 0).all(axis=0))
        tables.append(-times[:, draws.choice(reachable, servers, replace=False)])
    return tables


def ripe_groups(
    traces: Traces, half: int, rows: int = 8000, size: int = 4, lost: float = 1000
) -> list[dict[int, Array]]:
    """Series that are long enough, sorted by median into disjoint groups: by number, the cost of each ping."""
    costs = {index: np.where(x[:rows, 0] < 0, lost, x[:rows, 0]) for index, x in enumerate(traces.ripe)}
    order = sorted((index for index in costs if len(costs[index]) == rows), key=lambda index: np.median(costs[index]))
    starts = range(0, len(order) - size + 1, size)[half::2]
    return [{index: costs[index] for index in order[start : start + size]} for start in starts]


def ripe_problems(traces: Traces, half: int, **options: Any) -> list[Array]:
    """A table of rewards for each group."""
    return [-np.column_stack(list(group.values())) for group in ripe_groups(traces, half, **options)]


def ripe_labelled(traces: Traces, half: int, **options: Any) -> list[tuple[Array, NDArray[np.intp]]]:
    """Whole series with lost pings filled forward, and their labelled changes. Series in no group are held out."""
    design = {index for group in ripe_groups(traces, DESIGN, **options) for index in group}
    chosen = (series for index, series in enumerate(traces.ripe) if (index in design) == (half == DESIGN))
    return [
        (pd.Series(x[:, 0]).where(x[:, 0] >= 0).ffill().bfill().to_numpy(), np.flatnonzero(x[:, 1])) for x in chosen
    ]


def cloudwatch_problems(traces: Traces, half: int, size: int = 4) -> list[Array]:
    """A table of rewards for every group of the half's series: minus the load."""
    return [-np.column_stack(group) for group in itertools.combinations(traces.cloudwatch[half::2], size)]


def split_problems(traces: Traces, half: int, seed: int = 0) -> dict[str, list[Array]]:
    """By data set, the tables of rewards of one half."""
    return {
        "Seattle": seattle_problems(traces, half, seed),
        "RIPE": ripe_problems(traces, half),
        "CloudWatch": cloudwatch_problems(traces, half),
    }


def _groups(table: Array, columns: NDArray[np.intp], size: int) -> list[Array]:
    """The columns in that order, as disjoint tables. Any that are left over go unused."""
    return [table[:, columns[start : start + size]] for start in range(0, len(columns) - size + 1, size)]


def further_problems(traces: Traces, size: int = 6, overlapping: int = 12, stops: int = 120) -> dict[str, list[Array]]:
    """The same for those of the four further sets that are there.

    Channels come in random groups that overlap, road sensors in disjoint random groups, and the busiest bus stops
    in groups of like mean. Each year of a market is a problem, in which a model pays minus its absolute error.
    """

    def shuffled(table: Array, seed: int) -> list[Array]:
        return _groups(table, np.random.RandomState(seed).permutation(table.shape[1]), size)

    def busiest(table: Array) -> list[Array]:
        return _groups(table, np.argsort(table.mean(axis=0), kind="stable")[-stops:], size)

    found = {
        "channels": [shuffled(table, seed)[0] for table in traces.channels for seed in range(overlapping)],
        "traffic": [group for table in traces.traffic for group in shuffled(table, 0)],
        "forecasters": [-np.abs(year) for errors in traces.forecasters for year in np.array_split(errors, 2)],
        "bus": [group for table in traces.bus for group in busiest(table)],
    }
    return {name: tables for name, tables in found.items() if tables}
