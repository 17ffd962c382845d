"""From a model to JSON nodes and arrays."""

import dataclasses
import hashlib
import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._data import is_instance
from ._format import ARRAY_KINDS, MAX_DEPTH, attributes_of, is_shared, is_state_name, name_of

_TRAINING_DATA = "specfloor.calibration.results.Training"
_ROUTED = ("fit", "partial_fit", "predict", "transform", "inverse_transform", "score", "split")


def encode(model: Any, *, data: bool = True) -> tuple[Any, dict[str, NDArray]]:
    """Return the node of `model`, and the arrays that it names. `data` is as in `save`."""
    if not (hasattr(model, "fit") or hasattr(model, "predict")):
        raise _unsupported(model, "model")
    encoder = _Encoder(data)
    return encoder.node(model, "model", 0), encoder.arrays


class _Encoder:
    def __init__(self, keeps_data: bool) -> None:
        self.arrays: dict[str, NDArray] = {}
        self._keeps_data = keeps_data
        self._shared: dict[tuple[Any, ...], str] = {}

    def node(self, value: Any, where: str, depth: int) -> Any:
        """Return `value` as JSON. `where` is its place in the model, for messages."""
        kind = type(value)
        if depth > MAX_DEPTH:
            raise TypeError(
                f"Nothing was saved: {where[:60]}... holds itself, or is nested more than "
                f"{MAX_DEPTH} deep."
            )
        if value is None or kind in (bool, int, str):
            return value
        if kind is float:
            return value if math.isfinite(value) else {"type": "float", "value": str(value)}
        if kind in (list, tuple):
            items = [self.node(each, f"{where}[{k}]", depth + 1) for k, each in enumerate(value)]
            return items if kind is list else {"type": "tuple", "items": items}
        if kind is dict:
            keys = [self.node(key, f"a key of {where}", depth + 1) for key in value]
            items = [self.node(each, f"{where}[{k!r}]", depth + 1) for k, each in value.items()]
            return {"type": "dict", "keys": keys, "items": items}
        if kind is range:  # Stored as such, a few bytes could ask for any amount of memory.
            return list(value)
        if kind is np.str_:  # Lists of labels are long, and a member for each would be a waste.
            return str(value)
        if isinstance(value, np.generic):
            return {**self._array(np.asarray(value), where, depth), "type": "scalar"}
        if kind in (np.ndarray, np.memmap) or _is_labelled_array(value):
            return self._array(np.asarray(value), where, depth)
        if kind is np.random.RandomState and "MT19937" in repr(value):
            state = [self.node(each, where, depth + 1) for each in value.get_state()]
            return {"type": "random_state", "items": state}
        return self._object(value, where, depth)

    def _array(self, array: NDArray, where: str, depth: int) -> dict[str, Any]:
        shape = list(array.shape)
        if array.dtype == object:
            items = self.node(array.ravel().tolist(), where, depth)
            return {"type": "object_array", "shape": shape, "items": items}
        if array.dtype.kind not in ARRAY_KINDS:
            raise TypeError(
                f"Nothing was saved: {where} is an array of {array.dtype}, and a model file holds "
                "only arrays of numbers, booleans, times or text."
            )
        if not (array.flags.c_contiguous or array.flags.f_contiguous):
            array = array.copy(order="K")  # The order decides how BLAS rounds.
        name = f"arrays/{len(self.arrays)}.npy"
        if is_shared(array):
            digest = hashlib.sha256(array.ravel(order="K").view(np.uint8).data).digest()
            name = self._shared.setdefault((digest, array.dtype, array.shape, array.strides), name)
        self.arrays[name] = array
        return {"type": "array", "file": name, "dtype": array.dtype.str, "shape": shape}

    def _object(self, model: Any, where: str, depth: int) -> dict[str, Any] | None:
        name = name_of(type(model))
        if name is None:
            raise _unsupported(model, where)
        if name == _TRAINING_DATA and not self._keeps_data:
            return None
        params, state = _params_and_state(model)
        routing = vars(model).get("_metadata_request")
        requests = {
            method: dict(getattr(routing, method).requests)
            for method in _ROUTED
            if routing is not None and hasattr(model, f"set_{method}_request")
        }
        node = {"type": "object", "class": name, "requests": requests}
        node["output"] = vars(model).get("_sklearn_output_config", {}).get("transform")
        for key in state:
            if not is_state_name(model, key):
                raise TypeError(
                    f"Nothing was saved: {where}.{key} was replaced by hand. Delete it."
                )
        stored = {attribute: name for name, attribute in attributes_of(type(model)).items()}
        state = {stored.get(key, key): value for key, value in state.items()}
        for part, values in (("params", params), ("state", state)):
            node[part] = {k: self.node(v, f"{where}.{k}", depth + 1) for k, v in values.items()}
        return node


def _params_and_state(model: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arguments that build `model`, and the attributes that it has gained since."""
    if dataclasses.is_dataclass(model):
        params = {each.name: getattr(model, each.name) for each in dataclasses.fields(model)}
        # What else is private was worked out from the fields; what is public is the user's own.
        own = {k: v for k, v in vars(model).items() if k not in params and not k.startswith("_")}
        return params, own
    if is_instance(model, "sklearn.frozen", "FrozenEstimator"):
        return {"estimator": model.estimator}, {}
    if not hasattr(model, "get_params"):  # A splitter. RepeatedKFold keeps n_splits in cvargs.
        known = {**vars(model), **getattr(model, "cvargs", {})}
        return {name: known[name] for name in inspect.signature(type(model)).parameters}, {}
    params = model.get_params(deep=False)
    # A Pipeline's cache is a folder of pickles on one machine, and no part of the model.
    params.pop("memory", None)
    built = {*vars(type(model)(**params)), "_metadata_request", "_sklearn_output_config"}
    return params, {name: value for name, value in vars(model).items() if name not in built}


def _is_labelled_array(value: Any) -> bool:
    return type(value).__module__.split(".")[0] in ("pandas", "xarray") and hasattr(value, "shape")


def _unsupported(value: Any, where: str) -> TypeError:
    remedy = (
        "A model file holds specfloor's estimators and calibrations, and scikit-learn's Pipeline, "
        "FrozenEstimator, StandardScaler and common splitters, but no subclass of them. Pickle "
        "anything else."
    )
    for best in ("best_estimator_", "best_estimator"):
        if hasattr(value, best):
            remedy = f"Save its {best} instead."
    if where.endswith(".cv"):
        remedy = "Give cv as a list of (train, test) rows, or set it to None once fitted."
    kind = value if isinstance(value, type) else type(value)
    what = "the class" if isinstance(value, type) else "of type"
    return TypeError(
        f"Nothing was saved: {where} is {what} {kind.__module__}.{kind.__qualname__}, which cannot "
        f"be stored. {remedy}"
    )
