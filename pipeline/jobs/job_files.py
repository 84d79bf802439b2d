"""Plain data between processes, as a JSON file and an .npz beside it. Nothing is pickled.

Any dataclass of `model/` travels by its fields, so a new field or class needs no code here.
"""

import hashlib
import importlib
import io
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ... import model
from ...model.arrays import Array

_LARGEST_INLINE = 16  # a moving camera has thousands of tiny arrays, and each would be a member of the .npz


def save(path: Path, value: Any) -> None:
    """Writes `path`.npz, then `path`.json, which appears whole."""
    arrays: dict[str, Any] = {}
    text = json.dumps(_encode(value, arrays))
    packed = io.BytesIO()  # on a full disk, an archive that is left open would print a traceback later
    np.savez(packed, **arrays)
    path.with_suffix(".npz").write_bytes(packed.getbuffer())
    path.with_suffix(".partial").write_text(text, encoding="ascii")
    path.with_suffix(".partial").replace(path.with_suffix(".json"))


def load(path: Path) -> Any:
    with np.load(path.with_suffix(".npz"), allow_pickle=False) as arrays:
        return _decode(json.loads(path.with_suffix(".json").read_text(encoding="ascii")), arrays)


def digest(value: Any) -> str:
    """The same for any two values that would be saved alike."""
    arrays: dict[str, Any] = {}
    found = hashlib.sha256(json.dumps(_encode(value, arrays)).encode())
    for array in arrays.values():
        found.update(f"{array.dtype.str}{array.shape}".encode() + array.tobytes())
    return found.hexdigest()


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    """Scalars and lists stand for themselves; anything else is an object whose "kind" says what it is."""
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"kind": "tuple", "items": _encode(list(value), arrays)}
    if isinstance(value, dict):
        return {"kind": "dict", "items": _encode([[key, item] for key, item in value.items()], arrays)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        if value.size <= _LARGEST_INLINE:
            return {"kind": "numbers", "items": value.ravel().tolist(), "shape": value.shape, "type": value.dtype.str}
        arrays[name := f"array{len(arrays)}"] = value
        return {"kind": "array", "name": name}
    package, _, module = type(value).__module__.rpartition(".")
    if is_dataclass(value) and package == model.__name__:
        # The add-on's own name differs between the processes, so classes are named from `model` down.
        # Defaults are left out, so that the usual skeleton comes back as the very same object.
        given = [f.name for f in fields(value) if f.init and not _same(getattr(value, f.name), f.default)]
        values = {name: _encode(getattr(value, name), arrays) for name in given}
        return {"kind": "model", "module": module, "class": type(value).__name__, "fields": values}
    raise TypeError(f"a {type(value).__name__} is not plain data, and cannot be sent to or from the worker")


def _same(value: Any, default: Any) -> bool:
    """Equal will do, so that a copy from another process has the same digest."""
    return type(value) is type(default) and value == default


def _decode(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    match value["kind"]:
        case "tuple":
            return tuple(_decode(value["items"], arrays))
        case "dict":
            return dict(_decode(value["items"], arrays))
        case "numbers":
            return np.array(value["items"], value["type"]).reshape(value["shape"])
        case "array":
            return arrays[value["name"]]
    cls = getattr(importlib.import_module(f"{model.__name__}.{value['module']}"), value["class"])
    if not (isinstance(cls, type) and is_dataclass(cls)):
        raise TypeError(f"{value['class']} is not one of the model's dataclasses")
    return cls(**{name: _decode(item, arrays) for name, item in value["fields"].items()})
