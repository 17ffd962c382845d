"""Version 3 makes a calibration of declared parts, and an ensemble of typed members."""

from typing import Any

import numpy as np

from ..._data import label_numbers, only_count
from ._record import Record

_OLD, _NEW = "specfloor.evaluation.", "specfloor.calibration."
_ERRORS = ("rmsep", "r2", "bias", "rpd", "raw_rmsep")
_ACCURACY = ("classes", "accuracy", "balanced_accuracy", "raw_accuracy", "confusion")


def to_version_3(record: Record) -> None:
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
    samples = old["samples_"]
    count = len(samples["row"])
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
        ),
        "_validation": _part(
            "results.CrossValidation",
            rows=samples["row"],
            labels=samples["label"],
            groups=samples["group"],
            folds=samples["fold"],
            weights=samples.get("weight", np.ones(count)),
            measured=samples["measured"],
            predicted=samples["predicted"],
            raw_predicted=samples["raw_predicted"],
            spread=samples.get("spread", np.zeros(count)),
            suspect=samples["suspect"],
            probability=samples.get("probability"),
        ),
        "_scores": _part(f"results.{scores}", **{name: old[f"{name}_"] for name in names}),
        "_monitor": _part(
            "results.Monitor",
            model=old["monitor_"],
            t2=samples["t2"],
            q=samples["q"],
            t2_limit=old["t2_limit_"],
            q_limit=old["q_limit_"],
        ),
    }


def _positions(old: dict[str, Any]) -> Any:
    """Return `x_axis_in_`, which version 1 lacks."""
    if old.get("x_axis_in_") is not None:
        return old["x_axis_in_"]
    names = np.array(old["channel_names_"] or [], dtype=object)
    labelled = None if not len(names) or only_count(names) else label_numbers(names)
    return old["x_axis_"] if labelled is None else labelled
