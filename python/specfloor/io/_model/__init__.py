"""Model files: a zip of JSON and .npy that holds no code. docs/models.md defines the format."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..._runtime import check_bool

# The rest of this package is imported on first use, so that a job with no model starts sooner.
if TYPE_CHECKING:
    from ._archive import Archive


def save(path: str | os.PathLike[str], model: Any, *, data: bool = True) -> None:
    """Write an estimator, a Pipeline of estimators or a calibration to a file.

    An earlier file at `path` is replaced only once the new one is complete.

    Parameters
    ----------
    path : str or path
        By custom it ends in ".specfloor".
    model : estimator, Pipeline or Calibration
        Fitted or not. Beside specfloor's estimators it may hold scikit-learn's `StandardScaler`
        and `FrozenEstimator`.
    data : bool, default True
        False leaves out the data that a calibration keeps in order to be refitted by `update`. The
        spectra that its kernels need to predict stay in the file.

    Raises
    ------
    TypeError
        If a part of `model` cannot be stored. The message says which, and nothing is written.
    ValueError
        If the model is too large for `load` to open.

    Examples
    --------
    >>> import tempfile, specfloor as sf
    >>> data = sf.datasets.make_nir(20)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sf.save(f"{folder}/pls.specfloor", sf.regression.PLS(3).fit(data.X, data.y))
    ...     sf.load(f"{folder}/pls.specfloor")
    PLS(n_components=3)
    """
    from ._archive import Refusal, write_archive
    from ._encode import encode

    name = _file_name(path, "save(path, model)")
    try:
        write_archive(name, *encode(model, data=check_bool("data", data)))
    except Refusal as reason:
        raise ValueError(f"Nothing was saved, because the model {reason}") from None


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that `save` wrote, in this or any earlier release.

    No code in the file is run: only classes from a fixed list are built.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    estimator, Pipeline or Calibration
        On the same machine and libraries, it predicts bit for bit as the saved one did.

    Raises
    ------
    ValueError
        If the file is no model, is damaged, needs a newer specfloor, or unpacks to over 4 GiB.

    Examples
    --------
    >>> import tempfile, specfloor as sf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sf.save(f"{folder}/step.specfloor", sf.preprocessing.SavGol(window=15))
    ...     sf.load(f"{folder}/step.specfloor").window
    15
    """
    from ._decode import decode

    return _read(path, decode)


def load_fitted(path: str | os.PathLike[str]) -> Any:
    """Read a model only to apply it, without scikit-learn: it is made of `_fitted`'s classes."""
    from ._decode import decode_fitted

    return _read(path, decode_fitted)


def _read(path: str | os.PathLike[str], decode: Callable[["Archive"], Any]) -> Any:
    from ._archive import Refusal, open_archive

    name = _file_name(path, "load(path)")
    try:
        with open_archive(name) as archive:
            return decode(archive)
    except Refusal as reason:
        raise ValueError(f"{name} {reason}") from reason.__cause__


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Tell whether `path` is a file with a model's extension, or a zip with a model's JSON."""
    from ._archive import holds_model

    name = os.path.expanduser(path)
    return os.path.isfile(name) and (name.lower().endswith(".specfloor") or holds_model(name))


def _file_name(path: Any, call: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"path must be a file name, but it is a {type(path).__name__}. Call {call}."
        )
    return os.path.expanduser(path)
