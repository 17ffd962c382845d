"""From JSON nodes and arrays to a model. Nothing in the file is trusted."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..._fitted import stand_in
from ._archive import Archive, damaged
from ._format import MAX_DEPTH, attributes_of, class_named, is_state_name
from ._record import Record
from ._upgrades import UPGRADES

_FLOATS = {"nan": np.nan, "inf": np.inf, "-inf": -np.inf}
_NUMPY_ONLY = ("specfloor._monitoring", "specfloor.calibration.members")

_signature = cache(inspect.signature)
_Build = Callable[[Record, Archive], Any]


def decode(archive: Archive) -> Any:
    """Return the model in `archive`."""
    model = _value(archive.model, archive, _build, 0)
    if not (hasattr(model, "get_params") or hasattr(model, "predict")):
        raise damaged(f"it holds a {type(model).__name__}, and no model")
    return model


def decode_fitted(archive: Archive) -> Any:
    """Return the model in `archive`, with a stand-in for each class that needs another library."""
    return _value(archive.model, archive, _stand_in, 0)


def _stand_in(record: Record, archive: Archive) -> Any:
    if record.name.rpartition(".")[0] in _NUMPY_ONLY:
        return _build(record, archive)
    return stand_in(record.name, record.params, record.state)


def _value(node: Any, archive: Archive, build: _Build, depth: int) -> Any:
    if depth > MAX_DEPTH:
        raise damaged(f"it is nested more than {MAX_DEPTH} deep")
    if isinstance(node, list):
        return [_value(each, archive, build, depth + 1) for each in node]
    if not isinstance(node, dict):
        return node

    def listed(key: str) -> list[Any]:
        return _value(_field(node, key, list), archive, build, depth)

    match kind := _field(node, "type", str):
        case "float":
            return _FLOATS[node["value"]]
        case "tuple":
            return tuple(listed("items"))
        case "dict":
            return dict(zip(listed("keys"), listed("items"), strict=True))
        case "array":
            return archive.array(node["file"], node["dtype"], node["shape"])
        case "scalar":
            return archive.array(node["file"], node["dtype"], [])[()]
        case "object_array":
            return np.fromiter(listed("items"), object).reshape(_field(node, "shape", list))
        case "random_state":
            return _random_state(*listed("items"))
        case "object":
            return build(_record(node, archive, build, depth), archive)
    raise archive.newer(f"holds a value of the unknown type {kind!r:.80}")


def _field(node: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(node.get(key), kind):
        raise damaged(f"an entry lacks the {kind.__name__} {key!r}")
    return node[key]


def _random_state(
    name: str, key: Any, position: int, has_gauss: int, gauss: float
) -> "np.random.RandomState":
    if np.shape(key) != (624,) or not 0 <= position <= 624:  # NumPy would read beyond the key.
        raise damaged("the state of a random generator is out of range")
    generator = np.random.RandomState(0)
    generator.set_state((name, key, position, has_gauss, gauss))
    return generator


def _record(node: dict[str, Any], archive: Archive, build: _Build, depth: int) -> Record:
    name = _field(node, "class", str)
    params, state = (
        {
            key: _value(each, archive, build, depth + 1)
            for key, each in _field(node, part, dict).items()
        }
        for part in ("params", "state")
    )
    record = Record(name, params, state, _field(node, "requests", dict), node["output"])
    for upgrade in UPGRADES[archive.version - 1 :]:
        upgrade(record)
    if archive.version <= len(UPGRADES):
        record.params, record.state = (
            _built(record.params, archive, build),
            _built(record.state, archive, build),
        )
    return record


def _built(value: Any, archive: Archive, build: _Build) -> Any:
    """Build the records that an upgrade has put into `value`."""
    if isinstance(value, Record):
        value.params, value.state = (
            _built(value.params, archive, build),
            _built(value.state, archive, build),
        )
        return build(value, archive)
    if type(value) is dict:
        return {key: _built(each, archive, build) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_built(each, archive, build) for each in value)
    return value


def _build(record: Record, archive: Archive) -> Any:
    cls: Any = class_named(record.name)
    if cls is None:
        raise archive.newer(f"names the class {record.name!r:.80}, outside the fixed list")
    if "memory" in record.params:  # Fitting would then load pickles from a folder the file chose.
        raise damaged("it names a cache folder")
    try:
        _signature(cls).bind_partial(**record.params)
    except TypeError as error:
        raise archive.newer(f"holds a {cls.__name__} that {error!s:.120}") from None
    model = cls(**record.params)
    for stored, value in record.state.items():
        name = attributes_of(cls).get(stored, stored)
        if not is_state_name(model, name) or name in vars(model):
            raise damaged(f"{name!r} is no fitted attribute of {cls.__name__}")
        vars(model)[name] = value
    if record.output is not None:
        model.set_output(transform=record.output)
    for method, requests in record.requests.items():
        from sklearn import config_context

        with config_context(enable_metadata_routing=True):
            getattr(model, f"set_{method}_request")(**requests)
    return model
