"""What a notebook shows and records: its figures, tables and claims."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from tsks import _checks as check
from tsks.paper import claims, markup, style

MOST_WORKERS = 8


def _display(data: dict[str, str], **metadata: Any) -> None:
    check.optional("IPython.display", "notebook").display(data, raw=True, metadata=metadata)


class Page:
    """One notebook's results. It also sets joblib to use every core, up to `MOST_WORKERS`.

    Args:
        output: The folder to write to. With None, as outside the pipeline, nothing is written.
        synthetic: The prices are made up: stamp the figures, and check no claim.
    """

    def __init__(self, name: str, output: str | None, confidence: float, synthetic: bool = False) -> None:
        self.name, self.output, self.synthetic = name, output, synthetic
        self.confidence = check.probability("confidence", confidence)
        self.records: dict[str, dict[str, Any]] = {}
        joblib.parallel_config(n_jobs=min(joblib.cpu_count(), MOST_WORKERS))
        if synthetic:
            self.say("> **SYNTHETIC PRICES.** The real prices were out of reach. Nothing below is about the paper.")

    def _write(self, path: str, content: bytes) -> None:
        if self.output is not None:
            target = Path(self.output, path)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)

    def _save(self, name: str, table: pd.DataFrame) -> None:
        self._write(
            f"data/results/{name}.csv", table.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()
        )

    def say(self, sentence: str, **metadata: Any) -> None:
        """Show Markdown that was put together from computed numbers."""
        _display({"text/markdown": sentence, "text/plain": sentence}, **metadata)

    def show(self, table: pd.DataFrame) -> None:
        """Show a table, without its index."""
        rows = (map(markup.text, row) for row in table.itertuples(index=False))
        self.say(markup.table(map(markup.text, table.columns), rows))

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Show a table, and keep it as `data/results/NAME.csv`."""
        self._save(name, table)
        self.show(table)

    def figure(self, name: str, figure: Any, table: pd.DataFrame, caption: str) -> None:
        """Show a figure, and keep it in `figures/`, with the table behind it in `data/results/`."""
        if self.synthetic:
            stamp = {"ha": "center", "va": "center", "rotation": 15, "size": 44, "weight": "bold", "alpha": 0.4}
            figure.text(0.5, 0.5, "SYNTHETIC PRICES", color=style.RED, **stamp)
        picture = style.render(figure, "png")
        self._write(f"figures/{name}.png", picture)
        self._write(f"figures/{name}.pdf", style.render(figure, "pdf"))
        self._save(name, table)
        _display({"image/png": base64.b64encode(picture).decode(), "text/plain": f"Figure: {name}"})
        self.say(caption)

    def claim(
        self,
        id: str,
        claim: str,
        checks: Sequence[claims.Check],
        correction: str | None = None,
        corrected: Sequence[claims.Check] = (),
    ) -> None:
        """Decide a claim, show the verdict and record it. An `id` starting "ours" is not the paper's."""
        evidence, repair = claims.weigh(checks, self.confidence), claims.weigh(corrected, self.confidence)
        self.records[id] = record = {
            "id": id,
            "claim": claim,
            "verdict": claims.NOT_CHECKED if self.synthetic else claims.verdict(evidence, repair),
            "correction": correction,
            "confidence": self.confidence,
            "evidence": [] if self.synthetic else evidence + [row | {"corrected": True} for row in repair],
            "notebook": f"notebooks/{self.name}.ipynb",
        }
        document = json.dumps(list(self.records.values()), indent=1, ensure_ascii=False, allow_nan=False)
        self._write(f"data/results/claims/{self.name}.json", f"{document}\n".encode())
        self.say(markup.verdict_block(record), claim=id)
