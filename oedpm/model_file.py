"""The model file: JSON and raw arrays under one checksum. Nothing in it is ever executed.

docs/models.md gives the layout. A change to it needs a new FORMAT_VERSION, and a way to read the old one.
"""

import hashlib
import json
import math
import os
import struct
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from oedpm import __version__
from oedpm.atomic import atomic_output
from oedpm.detector import Detector
from oedpm.ensemble import Ensemble
from oedpm.explanation import Explainer
from oedpm.model_checks import check_detector
from oedpm.scaling import Scaling
from oedpm.settings import Settings
from oedpm.thresholds import Calibration

FORMAT_VERSION = 1
MAX_BYTES = 2**30

_MAGIC = b"\x89OEDPM\r\n"
# The magic, the format version, the lengths of the header and of the arrays, and the SHA-256 of both.
_PREAMBLE = struct.Struct("<8sIQQ32s")
_DTYPES = ("<f4", "<f8", "<i8")
_SAVE_AGAIN = "Copy it again, or make it anew with `oedpm run DATA --save-model MODEL`."


class ModelFileError(ValueError):
    """A file that cannot be used as a model. The message names it and says what to do."""


def _arrays_of(detector: Detector) -> dict[str, np.ndarray]:
    parts = {"scaling": detector.scaling, "ensemble": detector.ensemble, "explainer": detector.explainer()}
    arrays = {"severities": np.sort(detector.calibration().severities)}
    for prefix, part in parts.items():
        arrays |= {f"{prefix}.{name}": v for name, v in vars(part).items() if isinstance(v, np.ndarray)}
    return {name: np.ascontiguousarray(v, v.dtype.newbyteorder("<")) for name, v in arrays.items()}


def save_model(path: str | os.PathLike[str], detector: Detector, extra: dict[str, Any]) -> None:
    """Write the detector, and `extra`, which must be JSON, replacing `path` in one step."""
    arrays = _arrays_of(detector)
    description = {
        "written_by": __version__,
        "settings": asdict(detector.settings),
        "soften": detector.scaling.soften,
        "n_dimensions": detector.calibration().n_dimensions,
        "severity_limit": detector.calibration().limit(detector.settings.cut),
        "arrays": [[name, array.dtype.str, array.shape] for name, array in arrays.items()],
        "extra": extra,
    }
    header = json.dumps(description, default=lambda number: number.item()).encode()
    body = b"".join(array.tobytes() for array in arrays.values())
    if _PREAMBLE.size + len(header) + len(body) > MAX_BYTES:
        raise ModelFileError(
            f"{path}: the model would pass the limit of 1 GiB. Use fewer members or columns."
        )
    checksum = hashlib.sha256(header + body).digest()
    with atomic_output(path) as scratch, scratch.open("wb") as file:
        file.writelines(
            [_PREAMBLE.pack(_MAGIC, FORMAT_VERSION, len(header), len(body), checksum), header, body]
        )


def _read_checked(path: Path) -> tuple[bytes, bytes]:
    with path.open("rb") as file:
        preamble = file.read(_PREAMBLE.size)
        if not preamble or not _MAGIC.startswith(preamble[: len(_MAGIC)]):
            raise ModelFileError(
                f"{path} is not an oedpm model. Make one with `oedpm run DATA --save-model MODEL`."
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
        if dtype not in _DTYPES or not all(type(length) is int and length > 0 for length in shape):
            raise ValueError(f"the array {name!r} has an impossible type or shape")
        stored = np.frombuffer(body, dtype, math.prod(shape), offset)
        arrays[name] = stored.astype(dtype[1:]).reshape(shape)
        offset += stored.nbytes
    return arrays


def load_model(path: str | os.PathLike[str]) -> tuple[Detector, dict[str, Any]]:
    """The detector and the `extra` that were saved. Raises ModelFileError for anything but a sound model."""
    header, body = _read_checked(Path(path))
    try:
        description = json.loads(header)
        arrays = _split_arrays(description["arrays"], body)
        settings = Settings(**description["settings"])
        limits = {settings.cut: float(description["severity_limit"])}
        detector = Detector(
            settings,
            Scaling(arrays["scaling.centre"], arrays["scaling.scale"], bool(description["soften"])),
            Ensemble(*(arrays[f"ensemble.{field.name}"] for field in fields(Ensemble))),
            None,
            Calibration(arrays["severities"], float(description["n_dimensions"]), limits),
            Explainer(*(arrays[f"explainer.{field.name}"] for field in fields(Explainer))),
        )
        check_detector(detector)
        return detector, dict(description["extra"])
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise ModelFileError(f"{path} is damaged: {error}. {_SAVE_AGAIN}") from None
