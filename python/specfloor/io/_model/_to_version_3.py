"""Version 3 makes a calibration of declared parts, and an ensemble of typed members."""

from typing import Any

import numpy as np

from ..._data import label_numbers, only_count
from ..._monitoring import REASONS, Intervals, Limits, Monitor, Provenance, model_id
from ._record import Record

_OLD, _NEW = "specfloor.evaluation.", "specfloor.calibration."
_ERRORS = ("rmsep", "r2", "bias", "rpd", "raw_rmsep")
_ACCURACY = ("classes", "accuracy", "balanced_accuracy", "raw_accuracy", "confusion")


def to_version_3(record: Record) -> None:
    if record.name == "specfloor.regression.PLSDA":
        _keep_indicator_rule(record)
    if not record.name.startswith(_OLD):
        return
    kind = record.name.removeprefix(_OLD)
    record.name = _NEW + kind
    if kind in ("EnsembleRegressor", "EnsembleClassifier") and "_state" in record.state:
        record.state["_blend"] = _blend(record.state.pop("_state"))
    if kind == "Calibration":
        record.params = _parts(record.params, "Errors", _ERRORS)
    if kind == "ClassCalibration":
        record.params = _parts(record.params, "Accuracy", _ACCURACY)
    if kind == "MultiCalibration":
        ids = [each._provenance.id for each in record.params["models_"].values()]
        record.params["_provenance"] = Provenance(model_id(*ids))
    if kind == "TransferredCalibration":
        parent = record.params["calibration_"]._provenance.id
        errors = record.params["transfer_error_"], record.params["n_standards_"]
        own = model_id(parent, *errors, *_arrays_of(record.params["transfer_"]))
        record.params["_provenance"] = Provenance(own, parent=parent)


def _keep_indicator_rule(record: Record) -> None:
    record.params["rule"] = "indicator"
    if "classes_" in record.state:
        count = len(record.state["classes_"])
        record.state.update(_mixing=np.eye(count), _offsets=np.zeros(count))


def _arrays_of(step: Any) -> list[Any]:
    return [each for _, each in sorted(vars(step).items()) if isinstance(each, np.ndarray)]


def _part(name: str, /, **fields: Any) -> Record:
    return Record(_NEW + name, fields)


def _blend(state: dict[str, Any]) -> Record:
    branches = [
        _part(
            "members.Branch",
            label=branch["words"],
            steps=branch["steps"],
            members=[_member(each) for each in branch["members"]],
        )
        for branch in state["branches"]
    ]
    return _part(
        "members.Blend",
        branches=branches,
        support=state["support"],
        support_weights=None,
        support_groups=None,
        clip_radius=state["reach"],
    )


def _member(state: dict[str, Any]) -> Record:
    start, stop, scaling = state["view"]
    fields = {name: state[name] for name in ("factors", "coef", "intercept", "votes")}
    fields |= {"view": _part("members.View", start=start, stop=stop, scaling=scaling)}
    if width := state["squared_width"]:
        return _part("members.MaternMember", **fields, penalty=np.nan, squared_width=width)
    return _part("members.LinearMember", **fields, penalty=np.nan)


def _parts(old: dict[str, Any], scores: str, names: tuple[str, ...]) -> dict[str, Any]:
    count = len(old["samples_"]["row"])
    absent = {
        "weight": np.ones(count),
        "spread": np.zeros(count),
        "leverage": np.full(count, np.nan),
    }
    samples = absent | old["samples_"]
    return {
        "target_": old["target_"],
        "notes_": old["notes_"],
        "example_spectra_": old["example_spectra_"],
        "_recipe": Record("specfloor.preprocessing.Recipe", {"steps": old["pipeline_"].steps}),
        "_channels": _part(
            "results.Channels",
            n_channels=old["n_features_in_"],
            x_axis=old["x_axis_"],
            positions=_positions(old),
            names=old["channel_names_"],
        ),
        "_choice": _part(
            "results.Choice",
            correction=old["correction_"],
            regression=old["regression_"],
            alternatives=old["alternatives_"],
            fold_choices=old["fold_choices_"],
            n_before=0,
        ),
        "_validation": _part(
            "results.CrossValidation",
            rows=samples["row"],
            labels=samples["label"],
            groups=samples["group"],
            folds=samples["fold"],
            weights=samples["weight"],
            measured=samples["measured"],
            predicted=samples["predicted"],
            raw_predicted=samples["raw_predicted"],
            **{name: samples[name] for name in REASONS},
            suspect=samples["suspect"],
            probability=samples.get("probability"),
        ),
        "_scores": _part(f"results.{scores}", **{name: old[f"{name}_"] for name in names}),
        **_monitoring(old, samples, has_intervals=scores == "Errors"),
    }


def _monitoring(
    old: dict[str, Any], samples: dict[str, Any], has_intervals: bool
) -> dict[str, Any]:
    """Return parts that flag by T² and Q alone, and give the intervals that the model gave."""
    highest = dict.fromkeys(REASONS, np.inf) | {"t2": old["t2_limit_"], "q": old["q_limit_"]}
    limits = Limits(highest, {name: float(np.median(samples[name])) for name in REASONS})
    # The cross-validated predictions and distances depend on all that the model was made from.
    marks = [samples[name] for name in ("measured", "predicted", "t2", "q")]
    parts = {
        "_monitor": Monitor(old["monitor_"], limits),
        "_provenance": Provenance(model_id(old["target_"], old["x_axis_"], *marks)),
    }
    if has_intervals:
        parts["_intervals"] = Intervals.fit(samples, limits, by_level=False)
    return parts


def _positions(old: dict[str, Any]) -> Any:
    """Return `x_axis_in_`, which version 1 lacks."""
    if old.get("x_axis_in_") is not None:
        return old["x_axis_in_"]
    names = np.array(old["channel_names_"] or [], dtype=object)
    labelled = None if not len(names) or only_count(names) else label_numbers(names)
    return old["x_axis_"] if labelled is None else labelled
