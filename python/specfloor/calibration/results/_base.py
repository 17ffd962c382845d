"""What all results share, and what those of one response do: a recipe and its evidence."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline

from ..._compiled import Program
from ..._data import (
    Description,
    Floats,
    Mask,
    Rows,
    Spectra,
    Table,
    Unwrapped,
    meta_column,
    to_frame,
    unwrap,
)
from ..._fitted import (
    FittedResponse,
    FittedResult,
    compiled_step,
    corrections_of,
    in_columns,
    links_of,
)
from ..._monitoring import Drift, Monitor, Provenance, subsample_rows
from ..._runtime import check_choice, check_float, check_jobs, muted, warn
from ..._validation import check_finite, group_codes
from ...preprocessing import Recipe
from ...regression import LSSVM, PLS, GaussianProcess
from .._channels import Channels
from .._recipes import describe_steps
from .._references import References, Values, matching_rows
from .._runner import Runner
from ..ensemble import EnsembleBase
from ..report import write_report
from ..validation import (
    Claim,
    ClassValidation,
    MultiValidation,
    Validation,
    validate_amounts,
    validate_classes,
)
from ._last_step import LastStep
from ._parts import Accuracy, Choice, CrossValidation, Errors, Settings, Training

if TYPE_CHECKING:
    import pandas

_Result = TypeVar("_Result", bound="Result")

_MOST_NAMED = 5


class Result(LastStep, FittedResult, ABC):
    """A calibration of any kind. Its private methods take spectra from ``_channels.read``."""

    if TYPE_CHECKING:

        @property
        def _channels(self) -> Channels: ...

        _provenance: Provenance

    @property
    def n_features_in_(self) -> int:
        """The number of channels that new spectra must have."""
        return self._channels.n_channels

    @property
    def x_axis_(self) -> Floats | None:
        """The channels' positions."""
        return self._channels.x_axis

    @property
    def x_axis_in_(self) -> Floats | None:
        """What new spectra are checked against."""
        return self._channels.positions

    @property
    def channel_names_(self) -> list[str] | None:
        """The column labels, if the spectra were a DataFrame."""
        return self._channels.names

    @property
    def id_(self) -> str:
        """A hash of the model, as 16 hexadecimal digits. Saving and loading keep it."""
        return self._provenance.id

    @property
    def provenance_(self) -> dict[str, Any]:
        """Where the model came from, with None for what a file of format 1 or 2 does not say.

        - ``id``, ``parent``: its `id_`, and that of the model that was updated or transferred
        - ``date``: in UTC; that of ``SOURCE_DATE_EPOCH``, if that is set
        - ``version``, ``settings``: specfloor's, and what it was asked for
        - ``inputs``, ``inputs_hash``: the files' names, and the SHA-256 of the numbers given
        - ``x_unit``, ``y_unit``: those of the axis, and of the spectra's values
        """
        return asdict(self._provenance)

    def diagnose(self, X: ArrayLike) -> Table:
        """Return each spectrum's prediction, its distances from the calibration, and its flag.

        Returns
        -------
        dict of columns
            - ``predicted``, and for classes its ``probability``
            - ``t2``: high for an extreme amount of what the model knows
            - ``q``: high for something that it has not seen
            - ``leverage``: the standard error that the members expect, over the typical one
            - ``spread``: the standard deviation of the members' predictions
            - ``outlier``, ``reason``: whether any of the four is over its limit, and which

            A blank spectrum, or one that cannot be corrected, is an outlier with NaN for its
            numbers. With several responses each has its columns, such as ``fat_predicted``, and
            ``outlier`` and ``reason`` are for any.
        """
        return self._compiled(X).table(self._channels.open(X), None)

    def outliers(self, X: ArrayLike) -> Mask:
        """Return True for each spectrum too unlike the calibration's to trust its prediction.

        About 2 ordinary spectra in 100 are flagged. `diagnose` gives the numbers and the reason.
        """
        return self.diagnose(X)["outlier"]

    def drift(self, X: ArrayLike, groups: ArrayLike | None = None) -> Drift:
        """Test whether a batch is unlike the calibration's, though no spectrum may stand out.

        A batch that only has other reference values, or one class alone, has not drifted. Drift
        need not harm the predictions: `validate` tells whether it does.

        Parameters
        ----------
        X : spectra, as for `predict`
            Of more than 500, a random 500 are judged.
        groups : array-like of shape (n_spectra,) or str, optional
            The replicates of a sample share a label. By default the batch is taken to have as
            many replicates as the calibration had.

        Returns
        -------
        Drift
            With ``score``, ``limit`` and ``shifted``. Of several responses, the highest score.

        Examples
        --------
        >>> import numpy as np, specfloor as sf
        >>> data, new = sf.datasets.make_nir(40, 100), sf.datasets.make_nir(40, 100, random_state=1)
        >>> model, band = sf.calibrate(data.X, data.y), 0.002 * np.sin(np.arange(100) / 3)
        >>> model.drift(new.X).shifted, model.drift(new.X + band).shifted
        (False, True)
        """
        if not self._watches_drift:
            raise ValueError(
                "This model comes from a file of format 1 or 2, which lacks what drift is judged "
                "by. Calibrate it again; until then, outliers and validate still work."
            )
        labels = meta_column(X, groups, "groups")
        # Reading converts to float64, so a large batch is cut down first.
        if isinstance(X, Spectra | np.ndarray) and len(X.shape) == 2:
            rows = subsample_rows(len(X))
            labels = None if labels is None else group_codes(labels, len(X))[rows]
            X = X[rows] if len(rows) < len(X) else X
        spectra = self._channels.read(X)
        return self._drift(spectra, None if labels is None else group_codes(labels, len(spectra)))

    def validate(
        self,
        X: ArrayLike,
        y: Values = None,
        groups: ArrayLike | None = None,
        *,
        labels: ArrayLike | None = None,
        coverage: float = 0.9,
    ) -> Validation | ClassValidation | MultiValidation:
        """Test the model on independent samples, with the statistics of an NIR laboratory.

        Parameters
        ----------
        X, y, groups, labels
            As for `calibrate`, with at least 3 samples. By default `y` is the `meta` columns that
            are named as the responses are. Of several responses it may give some, by name.
        coverage : float, default 0.9
            That of the intervals to test.

        Returns
        -------
        Validation, ClassValidation or MultiValidation

        Examples
        --------
        >>> import specfloor as sf
        >>> data, new = sf.datasets.make_nir(40, 100), sf.datasets.make_nir(20, 100, random_state=1)
        >>> check = sf.calibrate(data.X, data.y).validate(new.X, new.y - 0.1)
        >>> round(check.bias, 2), check.passed
        (0.1, False)
        """
        coverage = check_float("coverage", coverage, 0, 1, strict=True)
        new = self._references(X, y, groups, labels)
        found: dict[str, Any] = {}
        for name, one in self._responses().items():
            if name in new.responses and len(new.responses[name].rows):
                found[name] = one._validate(name, new, coverage)
                for note in found[name].notes:
                    warn(note if self._targets == [name] else f"{name}: {note}")
        if not found:
            raise ValueError(f"There is no reference value of {' or '.join(self._responses())}.")
        if len(self._targets) == 1:
            return found[self._targets[0]]
        return MultiValidation(self._targets, found, self.provenance_)

    def update(
        self: _Result,
        X: ArrayLike,
        y: Values = None,
        groups: ArrayLike | None = None,
        *,
        method: str = "refit",
        labels: ArrayLike | None = None,
        metadata: Mapping[str, ArrayLike] | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> _Result:
        """Return a new model for samples like these. This one is not changed.

        Its errors, intervals, limits and drift are for the new samples, each of which is predicted
        by a model that did not see it. `select_samples` chooses them well.

        Parameters
        ----------
        X, y, groups, labels
            As for `validate`. Ten samples are often enough.
        method : {"refit", "bias", "slope"}, default "refit"
            "refit" calibrates again on the old samples and the new, which count twice. It needs
            the old data, which files of formats 1 and 2 and those saved with ``data=False`` lack.
            "bias" adds a constant to the predictions. "slope" also scales them, which seldom pays
            on ten samples. Classes can only be refitted.
        metadata, n_jobs, progress
            As for `calibrate`.

        Examples
        --------
        >>> import specfloor as sf
        >>> data, new = sf.datasets.make_nir(40, 100), sf.datasets.make_nir(10, 100, random_state=1)
        >>> model = sf.calibrate(data.X, data.y)
        >>> newer = model.update(new.X, new.y + 0.5, method="bias")
        >>> round(float((newer.predict(data.X) - data.y).mean()), 2)
        0.5
        >>> newer.provenance_["parent"] == model.id_
        True
        """
        check_choice("method", method, ["refit", "bias", "slope"])
        run, new = Runner(check_jobs(n_jobs), progress), self._references(X, y, groups, labels)
        # An update makes results, so it cannot be imported before they are defined.
        updating = import_module(".._update", __package__)
        request = updating.Request.read(method, X, metadata, len(new.spectra), run)
        return updating.updated(self, new, request)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page on the calibration. Needs the `plot` extra."""
        write_report(self, path, self.provenance_)

    def _predictions(self, spectra: Spectra) -> NDArray[Any]:
        return self._compiled(spectra).predict(Unwrapped(spectra.X))

    def _table(self, spectra: Spectra, coverage: float | None = None) -> Table:
        """Return `diagnose`, with ``low`` and ``high`` if there is a `coverage` and an interval."""
        return self._compiled(spectra).table(unwrap(spectra), coverage)

    def _interval(self, X: ArrayLike, coverage: float) -> tuple[Floats, Floats]:
        table = self._compiled(X).table(self._channels.open(X), coverage)
        if "low" in table:
            return table["low"], table["high"]
        low, high = (
            in_columns(self._targets, {name: table[f"{name}_{end}"] for name in self._responses()})
            for end in ("low", "high")
        )
        return low, high

    @abstractmethod
    def _responses(self) -> Mapping[str, "Result"]:
        """Return the calibration of each response that was fitted."""

    @abstractmethod
    def _innermost(self, spectra: Spectra) -> tuple["Model", Spectra]:
        """For one response, return the model behind any transfer, and the spectra that it gets."""

    def _references(
        self, X: ArrayLike, y: Values, groups: ArrayLike | None, labels: ArrayLike | None
    ) -> References:
        classes = getattr(self, "classes_", None)
        return References.read(X, y, groups, labels, self._channels, self._targets, classes)

    def _drift(self, spectra: Spectra, groups: Rows | None) -> Drift:
        if len(rows := subsample_rows(len(spectra))) < len(spectra):
            spectra, groups = spectra[rows], None if groups is None else groups[rows]
        return self._compiled(spectra).drift(spectra.X, groups)

    def _validate(self, target: str, new: References, coverage: float) -> Any:
        """Validate one response."""
        rows = new.responses[target].rows
        spectra = new.spectra[rows]
        with muted():
            table = self._table(spectra, coverage)
        model, moved = self._innermost(spectra)
        scores = model._scores
        groups = None if new.groups is None else new.groups[rows]
        claim = Claim(
            target,
            scores.accuracy if isinstance(scores, Accuracy) else float(cast(Any, self).rmsep_),
            model._validation.n_tested,
            self.provenance_,
            table,
            matching_rows(moved.X, model._known_spectra) >= 0,
            self._drift(spectra, groups) if self._watches_drift else None,
        )
        if isinstance(scores, Accuracy):
            return validate_classes(claim, new, scores.classes)
        return validate_amounts(claim, new, coverage)


@dataclass(eq=False, repr=False, kw_only=True)
class Model(FittedResponse, Result):
    """A calibration of one response. `Calibration` describes the attributes.

    Files before format 3 have no `_settings` and no `_training`.
    """

    target_: str
    notes_: list[str]
    example_spectra_: Floats
    _recipe: Recipe
    _channels: Channels
    _choice: Choice
    _validation: CrossValidation
    _scores: Errors | Accuracy
    _monitor: Monitor
    _provenance: Provenance
    _settings: Settings | None = None
    _training: Training | None = None

    @property
    def pipeline_(self) -> Pipeline:
        """The model, fitted to all the samples: a `Recipe` if it has steps of your own."""
        has_own_steps = self._settings and (self._settings.before or self._settings.using)
        return self._recipe if has_own_steps else Pipeline(list(self._recipe.steps))

    @property
    def correction_(self) -> str:
        """The correction, in words."""
        return self._choice.correction

    @property
    def regression_(self) -> str:
        """The regression, in words."""
        return self._choice.regression

    @property
    def alternatives_(self) -> Table:
        """The models that were tried."""
        return self._choice.alternatives

    @property
    def fold_choices_(self) -> list[str]:
        """What each fold chose."""
        return self._choice.fold_choices

    @property
    def monitor_(self) -> PLS:
        """The model of the corrected spectra that gives T² and Q."""
        return self._monitor.pls

    @property
    def t2_limit_(self) -> float:
        """The T² beyond which `outliers` flags a spectrum."""
        return self._monitor.limits.highest["t2"]

    @property
    def q_limit_(self) -> float:
        """The Q beyond which `outliers` flags a spectrum."""
        return self._monitor.limits.highest["q"]

    @property
    def samples_(self) -> Table:
        """One row for each spectrum that has a reference value."""
        return self._validation.table

    @property
    def members_(self) -> Table:
        """What the model is made of, as in `EnsembleRegressor`. A single pipeline is one row."""
        last = self._recipe.steps[-1][1]
        if isinstance(last, EnsembleBase):
            return last.members_
        kernel = "linear" if hasattr(last, "coef_") else "other"
        return {
            "correction": [self.correction_],
            "kernel": ["radial" if isinstance(last, LSSVM | GaussianProcess) else kernel],
            "region": ["all"],
            "scaling": ["none"],
            "start": np.array([0]),
            "stop": np.array([self.monitor_.n_features_in_]),
            "weight": np.ones(1),
            "rmsecv": self.alternatives_["rmsecv"][self.alternatives_["chosen"]],
        }

    def transform(self, X: ArrayLike) -> Floats:
        """Return the spectra `X` after the steps of `before` and after `correction_`."""
        *steps, last = (step for _, step in self._recipe.steps)
        operations = [compiled_step(link.step, X) for step in steps for link in links_of(step)]
        values = self._channels.read(X).X
        values = np.where(np.isnan(values).all(axis=1, keepdims=True), 0, values)
        gaps = ~np.isfinite(values).all(axis=1, keepdims=True)
        values = Program(operations).transform(values) if operations else values
        check_finite("X", np.where(gaps, values, 0), "Leave out those spectra, or fill the gaps.")
        return corrections_of(last)(values)[0]

    def to_frame(self) -> "pandas.DataFrame":
        """Return `samples_` as a pandas DataFrame."""
        return to_frame(self.samples_)

    def _describe(self, arriving: Description) -> Description:
        return Recipe(self._recipe.steps[:-1])._describe(arriving).rescaled("scale")

    def _prepared(self, spectra: Spectra) -> Floats:
        """Return the spectra as the recipe's last step gets them; NaN where a step has failed."""
        return self._compiled(spectra).prepared(Unwrapped(spectra.X))

    def _responses(self) -> Mapping[str, Result]:
        return {self.target_: self}

    def _innermost(self, spectra: Spectra) -> tuple["Model", Spectra]:
        return self, spectra

    @property
    def _identity(self) -> list[Any]:
        """What `id_` is the hash of: all that decides a prediction, an interval or a flag."""
        return [self.target_, self._channels, self._recipe, self._monitor.limits, self._scores]

    @property
    def _known_spectra(self) -> Floats:
        """The raw spectra that the model was made from, as far as it has kept them."""
        return self.example_spectra_ if self._training is None else self._training.labelled().X

    def _heading(self) -> str:
        n_spectra, n_groups = len(self._validation.rows), len(set(self._validation.groups))
        groups = f" in {n_groups} groups" if n_groups < n_spectra else ""
        lines = [f"Calibration of {self.target_} on {n_spectra} spectra{groups}"]
        if self._choice.n_before:
            lines.append(
                f"  before      {describe_steps(self._recipe.steps[: self._choice.n_before])}"
            )
        lines.append(f"  correction  {self.correction_}")
        if len(self.members_["weight"]) > 1:
            lines[-1] += " (for T2 and Q; each member has its own)"
        lines.append(f"  regression  {self.regression_}")
        if self._validation.is_new is not None:
            method = (self._provenance.settings or {}).get("update")
            count = self._validation.n_tested
            lines.append(
                f"  updated     by {method}; the figures are for the new samples ({count})"
            )
        return "\n".join(lines)

    def _suspects(self) -> str:
        found = self._validation
        names = [label for label, why in zip(found.labels, found.suspect, strict=True) if why]
        count = f"{len(names)} suspect spectr{'um' if len(names) == 1 else 'a'}"
        names = list(dict.fromkeys(names))
        shown = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
        return f"{count}: {shown}" if names else count
