"""Bring the contents of an older policy file up to the next format version, and an older pickle up to date."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsks.policies import adaptive_formats
from tsks.policies.cold_start import cold_start
from tsks.policies.moments import COUNT
from tsks.policies.state import arrays_of

Body = dict[str, Any]


def _to_2(body: Body) -> Body:
    if body["class"] != "AdaptiveTSKS":
        return body
    return body | {"arrays": adaptive_formats.to_2(body["arrays"], body["progress"]["change_points"])}


def _to_3(body: Body) -> Body:
    arrays = body["arrays"]
    if body["class"] == "AdaptiveTSKS":
        arrays = adaptive_formats.to_3(arrays)
    elif body["class"] in ("GaussianTS", "MeanVarianceTS", "MovingAverage"):
        arrays = arrays | {"awaited": [False] * (len(arrays["moments"]) // 3)}
    elif body["class"].endswith("KLUCB"):
        arrays = arrays | {"awaited": [False] * len(arrays["plays"])}
    return body | {"arrays": arrays}


def _to_4(body: Body) -> Body:
    if body["class"] not in ("DiscountedUCB", "GaussianTS", "MeanVarianceTS", "MovingAverage"):
        return body
    arrays = body["arrays"]
    counts = arrays["counts"] if body["class"] == "DiscountedUCB" else arrays["moments"][COUNT::3]
    start = cold_start(np.array(counts) > 0)
    return body | {"arrays": arrays | dict(arrays_of(start, "start."))}


FROM_VERSION: dict[int, Callable[[Body], Body]] = {1: _to_2, 2: _to_3, 3: _to_4}


def from_pickle(attributes: dict[str, Any]) -> dict[str, Any]:
    """A policy's attributes, whichever release pickled them."""
    attributes = {"_arms": attributes["n_arms"]} | attributes
    if "settings" in attributes:
        attributes["_settings"] = attributes.pop("settings")
    state = attributes["_state"]
    if hasattr(state, "awaited") and not state.awaited.size:
        state = state._replace(awaited=np.zeros(attributes["_arms"], bool))
    if hasattr(state, "start") and not state.start.early.size:
        counts = state.counts if hasattr(state, "counts") else state.moments[:, COUNT]
        noise = state.noise if hasattr(state, "risk_aversion") else 0.0
        state = state._replace(start=cold_start(counts > 0, noise))
    return attributes | {"_state": state}
