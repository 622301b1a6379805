"""The model file: JSON and raw arrays under one checksum. Nothing in it is ever executed.

docs/models.md gives the layout. A change to it needs a new FORMAT_VERSION, and a way to read the old one.
"""

import hashlib
import json
import math
import os
import struct
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from oedpm import __version__
from oedpm.atomic import atomic_output
from oedpm.decision.thresholds import Calibration
from oedpm.detector import Detector
from oedpm.ensemble.packed import Ensemble
from oedpm.ensemble.preset import load_preset
from oedpm.explain.contributions import Explainer
from oedpm.scaling import Scaling
from oedpm.settings import Settings
from oedpm.stored import Sizes, from_stored, require, stored_array, to_stored

FORMAT_VERSION = 3
MAX_BYTES = 2**30
# What reading a file with a sound checksum and unsound contents may raise.
DAMAGE = (ValueError, AttributeError, TypeError, LookupError, OverflowError, RecursionError)

_MAGIC = b"\x89OEDPM\r\n"
# The magic, the format version, the lengths of the header and of the arrays, and the SHA-256 of both.
_PREAMBLE = struct.Struct("<8sIQQ32s")
_DTYPES = ("<f4", "<f8", "<i8", "|u1")
_ARRAY_KEY = "$array"
_SAVE_AGAIN = "Copy it again, or fit and save the model anew."


class ModelFileError(ValueError):
    """A file that cannot be used as a model. The message names it and says what to do."""


def _hoisted(value: Any, arrays: dict[str, np.ndarray], name: str) -> Any:
    """`value` with each array inside it moved to `arrays`, and a reference left in its place."""
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {_ARRAY_KEY: name}
    if isinstance(value, dict):
        return {key: _hoisted(item, arrays, f"{name}.{key}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_hoisted(item, arrays, f"{name}.{at}") for at, item in enumerate(value)]
    return value


def _with_arrays(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """Undoes `_hoisted`."""
    if isinstance(value, dict):
        if _ARRAY_KEY in value:
            return arrays[value[_ARRAY_KEY]]
        return {key: _with_arrays(item, arrays) for key, item in value.items()}
    return [_with_arrays(item, arrays) for item in value] if isinstance(value, list) else value


def save_model(path: str | os.PathLike[str], detector: Detector, extra: dict[str, Any]) -> None:
    """Write a model file, replacing `path` in one step.

    Parameters
    ----------
    path : str or path
    detector : Detector
    extra : dict
        What to keep beside the detector: JSON values and, at any depth, arrays of float32, float64 or int64.
    """
    arrays, steps = {"severities": detector.calibration().ascending}, to_stored(detector.scaling)
    _hoisted({key: steps.pop(key) for key in ("centre", "scale")}, arrays, "scaling")
    _hoisted(to_stored(detector.ensemble), arrays, "ensemble")
    _hoisted(to_stored(detector.explainer()), arrays, "explainer")
    blend = _hoisted(to_stored(detector.blend), arrays, "blend")
    steps = _hoisted(steps or None, arrays, "normal_scores")
    extra = _hoisted(extra, arrays, "extra")
    description = {
        "written_by": __version__,
        "settings": asdict(detector.settings),
        "soften": detector.scaling.soften,
        "n_dimensions": detector.calibration().n_dimensions,
        "severity_limit": detector.calibration().limit(detector.settings.cut),
        "normal_scores": steps,
        "blend": blend,
        "extra": extra,
    }
    content = _packed(description, arrays)
    if len(content) > MAX_BYTES:
        raise ModelFileError(
            f"{path}: the model would pass the limit of 1 GiB. Use fewer members or columns."
        )
    with atomic_output(path) as scratch:
        scratch.write_bytes(content)


def pack_values(values: Any) -> bytes:
    """JSON values and arrays in the layout of a model file, without a detector."""
    arrays: dict[str, np.ndarray] = {}
    return _packed({"values": _hoisted(values, arrays, "values")}, arrays)


def unpack_values(path: Path) -> Any:
    """Undoes `pack_values`. Raises one of DAMAGE."""
    header, body = _read_checked(path)
    description = json.loads(header)
    return _with_arrays(description["values"], _split_arrays(description["arrays"], body))


def _packed(description: dict[str, Any], arrays: dict[str, np.ndarray]) -> bytes:
    arrays = {name: np.asarray(v, v.dtype.newbyteorder("<"), order="C") for name, v in arrays.items()}
    assert all(array.dtype.str in _DTYPES for array in arrays.values())
    listing = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    header = json.dumps(description | {"arrays": listing}, default=_json_value).encode()
    body = b"".join(array.tobytes() for array in arrays.values())
    checksum = hashlib.sha256(header + body).digest()
    return _PREAMBLE.pack(_MAGIC, FORMAT_VERSION, len(header), len(body), checksum) + header + body


def _json_value(value: np.generic | date) -> Any:
    return value.isoformat() if isinstance(value, date) else value.item()


def _read_checked(path: Path) -> tuple[bytes, bytes]:
    with path.open("rb") as file:
        preamble = file.read(_PREAMBLE.size)
        if not preamble or not _MAGIC.startswith(preamble[: len(_MAGIC)]):
            raise ModelFileError(
                f"{path} is not an oedpm model. Name a file to which a fitted model was saved."
            )
        if len(preamble) < _PREAMBLE.size:
            raise ModelFileError(f"{path} is truncated after {len(preamble)} bytes. {_SAVE_AGAIN}")
        _, version, header_size, body_size, checksum = _PREAMBLE.unpack(preamble)
        if version > FORMAT_VERSION:
            raise ModelFileError(
                f"{path} has model format {version}, newer than oedpm {__version__} can read "
                f"(up to {FORMAT_VERSION}). Upgrade oedpm."
            )
        size = header_size + body_size
        if version < 1 or size > MAX_BYTES:
            raise ModelFileError(f"{path} is damaged: its first bytes make no sense. {_SAVE_AGAIN}")
        content = file.read(size + 1)
    if len(content) < size:
        raise ModelFileError(f"{path} is truncated: {size - len(content):,} bytes are missing. {_SAVE_AGAIN}")
    if hashlib.sha256(content).digest() != checksum:
        raise ModelFileError(f"{path} is damaged: its checksum does not match. {_SAVE_AGAIN}")
    return content[:header_size], content[header_size:]


def _split_arrays(listing: list[Any], body: bytes) -> dict[str, np.ndarray]:
    arrays, offset = {}, 0
    for name, dtype, shape in listing:
        if dtype not in _DTYPES or not all(type(length) is int and length >= 0 for length in shape):
            raise ValueError(f"the array {name!r} has an impossible type or shape")
        stored = np.frombuffer(body, dtype, math.prod(shape), offset)
        arrays[name] = stored.astype(dtype[1:]).reshape(shape)
        offset += stored.nbytes
    return arrays


def _detector(description: dict[str, Any], arrays: dict[str, np.ndarray]) -> Detector:
    """The detector, with every part checked. A checksum cannot show that its writer was right."""

    def part(prefix: str) -> dict[str, np.ndarray]:
        return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

    settings, soften = Settings(**description["settings"]), bool(description["soften"])
    preset, sizes = load_preset(settings.preset), Sizes()
    # Format 1 has neither normal scores nor a blend.
    steps, blend = (_with_arrays(description.get(key), arrays) for key in ("normal_scores", "blend"))
    scaling_type = Scaling if steps is None else preset.scaling_type
    scaling = from_stored(scaling_type, part("scaling.") | (steps or {}), sizes, soften=soften)
    ensemble = from_stored(Ensemble, part("ensemble."), sizes)
    require(len(ensemble) == settings.n_estimators, "the members")
    explainer = from_stored(Explainer, part("explainer."), sizes | {"n_components": len(ensemble.terms)})
    if blend is not None:
        if preset.blend_type is None:
            raise ValueError("its preset has no blend")
        blend = from_stored(preset.blend_type, blend, sizes, scaling=scaling, soften=soften)

    severities, n_dimensions = (
        stored_array(arrays, "severities", np.float64, None),
        float(description["n_dimensions"]),
    )
    limits = {settings.cut: float(description["severity_limit"])}
    calibration = Calibration(severities, n_dimensions, preset.automatic_cut(scaling, blend), limits)
    detector = Detector(settings, scaling, ensemble, None, calibration, explainer, blend)
    require(len(severities) and n_dimensions >= 1 and np.isfinite(detector.ranking_limit), "the severities")
    return detector


def load_model(path: str | os.PathLike[str]) -> tuple[Detector, dict[str, Any]]:
    """The detector and the `extra` that were saved. Raises ModelFileError for anything but a sound model."""
    header, body = _read_checked(Path(path))
    try:
        description = json.loads(header)
        arrays = _split_arrays(description["arrays"], body)
        return _detector(description, arrays), dict(_with_arrays(description["extra"], arrays))
    except DAMAGE as error:
        raise ModelFileError(f"{path} is damaged: {error}. {_SAVE_AGAIN}") from None
