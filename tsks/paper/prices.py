"""The data stage: the pinned price files from wherever they can be had, or else a synthetic market."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsks import _checks as check
from tsks._files import write_atomically
from tsks.market.prices import read_prices
from tsks.market.text import DataError
from tsks.paper.project import RESULTS, read_yaml, settings

FOLDER_VARIABLE = "TSKS_PRICES"
DOWNLOADS = "data/raw"
CLOSES = "data/interim/closes.csv"
_LOUD = f"""
{"!" * 78}
!! SYNTHETIC PRICES. The real price files are out of reach, so Figures 4 to 6
!! will show a made-up market, and their claims will be "not checked".
!! Name a folder that has the files: make reproduce PRICES=FOLDER, or set
!! {FOLDER_VARIABLE}. The next run picks them up. Do not commit these results.
{"!" * 78}
"""


def _verified(folder: Path, checksums: dict[str, str]) -> list[Path]:
    pooch = check.optional("pooch", "notebook")
    for name, expected in checksums.items():
        if not (folder / name).is_file():
            raise DataError(f"{folder} has no {name}: the study needs {', '.join(checksums)}")
        if (found := pooch.file_hash(folder / name)) != expected:
            raise DataError(
                f"{folder / name} has the wrong checksum: its SHA-256 is {found}, not the pinned {expected}"
            )
    return [folder / name for name in checksums]


def _download(url: str, folder: Path, checksums: dict[str, str]) -> bool:
    """Fetch the files that `folder` lacks. False if the address is out of reach."""
    pooch = check.optional("pooch", "notebook")
    pooch.get_logger().setLevel("WARNING")
    for name, expected in checksums.items():
        if not (folder / name).exists():
            try:
                pooch.retrieve(
                    f"{url.rstrip('/')}/{name}", expected, name, folder, downloader=pooch.HTTPDownloader(timeout=20)
                )
            except ValueError as error:
                raise DataError(f"the download of {name} has the wrong checksum: {error}") from None
            except OSError as error:
                print(f"Could not download {name} from {url}: {type(error).__name__}", file=sys.stderr)
                return False
    return True


def local_folder(root: Path) -> Path | None:
    """The folder that the user names, else the mirror, else an earlier download, if it has all the files."""
    if named := os.environ.get(FOLDER_VARIABLE):
        return root / Path(named).expanduser()
    sources = read_yaml(root / "data/sources.yaml")
    folders = (root / sources["mirror"], root / DOWNLOADS)
    return next((folder for folder in folders if all((folder / name).is_file() for name in sources["sha256"])), None)


def synthetic_closes(sources: dict[str, Any], start: str, end: str, seed: int) -> pd.DataFrame:
    """Geometric random walks on weekdays, quoted with the real splits."""
    days, symbols = pd.bdate_range(start, end, name="date"), [Path(name).stem for name in sources["sha256"]]
    steps = np.random.default_rng(seed).normal(4e-4, 0.014, (len(days), len(symbols)))
    closes = pd.DataFrame(60 * np.exp(steps.cumsum(axis=0)), index=days, columns=symbols)
    for symbol, events in sources["splits"].items():
        for day, ratio in events.items():
            closes.loc[closes.index >= pd.Timestamp(day), symbol] /= ratio
    return closes.round(4)


def acquire(root: Path) -> tuple[pd.DataFrame, bool]:
    """The unadjusted closes of the study's period, and whether they are synthetic."""
    sources, params = read_yaml(root / "data/sources.yaml"), settings(root, "prices")
    folder = local_folder(root)
    if folder is None and params["download"] and _download(sources["url"], root / DOWNLOADS, sources["sha256"]):
        folder = root / DOWNLOADS
    if folder is None:
        print(_LOUD, file=sys.stderr)
        return synthetic_closes(sources, params["start"], params["end"], params["seed"]), True
    return read_prices(_verified(folder, sources["sha256"])).loc[params["start"] : params["end"]], False


def write_closes(root: Path) -> None:
    """Keep the closes for the later stages, out of git, and record where they are from."""
    closes, synthetic = acquire(root)
    source = "synthetic" if synthetic else "real"
    for folder in ((root / CLOSES).parent, root / RESULTS):
        folder.mkdir(parents=True, exist_ok=True)
    write_atomically(root / CLOSES, f"{source} prices\n" + closes.to_csv(lineterminator="\n"))
    record = {"source": source, "days": len(closes), "symbols": list(closes)}
    write_atomically(root / RESULTS / "prices.json", json.dumps(record) + "\n")
    print(f"{len(closes):,} days of {source} prices for {', '.join(closes)}")


def read_closes(root: Path) -> tuple[pd.DataFrame, bool]:
    """What the data stage kept, or what it would keep if it has not run."""
    if not (root / CLOSES).is_file():
        return acquire(root)
    return read_prices(root / CLOSES), (root / CLOSES).read_text().startswith("synthetic")
