"""The class `Baseline`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import baseline as _ours
from .._data import as_floats
from .._runtime import suggest
from ..baseline import METHODS, Prepared
from ._arguments import as_spectra, signature_of, translate
from ._params import to_params

Result = tuple[NDArray[Any], dict[str, Any]]
_Run = Callable[[Any], Result]
_PLAIN = frozenset({bool, int, float, str, type(None), np.float64, np.int64})
_FLOAT = np.dtype(np.float64)


class _Method:
    """Stands in the class for the function of `specfloor.baseline` that has its name."""

    def __set_name__(self, owner: type, name: str) -> None:
        if not hasattr(_ours, name):
            return
        signature = signature_of(getattr(_ours, name))
        _, _, *own = (p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD)
        defaults = {each.name: each.default for each in own}

        def method(self: "Baseline", data: Any = None, *args: Any, **kwargs: Any) -> Result:
            return self._call(name, defaults, data, args, kwargs)

        method.__name__, method.__qualname__ = name, f"Baseline.{name}"
        summary = (getattr(_ours, name).__doc__ or "").partition("\n")[0]
        method.__doc__ = (
            f"{summary}\n\nIt returns ``(baseline, params)``. The parameters are described in "
            f"`specfloor.baseline.{name}`."
        )
        vars(method)["__signature__"] = signature
        setattr(owner, name, method)

    # Only for type checkers: the object has been replaced by the time that it could be called.
    __call__: Callable[..., Result]


class Baseline:
    """The one-dimensional methods of pybaselines 1.2.1, with its signatures and its results.

    Each method takes one spectrum and returns ``(baseline, params)``. It also takes a batch, with
    channels along the last axis, which is much faster than a loop. The values in `params` then
    have the batch's axes in front, and ``"tol_history"`` is NaN after a spectrum's last iteration.

    Parameters
    ----------
    x_data : array-like, optional
        The position of each channel, in any order. By default it runs from -1 to 1.
    check_finite : bool
        Whether NaN and infinite values are an error. If not, they are missing values, which the
        baseline bridges.
    assume_sorted : bool
        It has no effect: the order is always checked.
    output_dtype : dtype, optional
        The type of the baseline. By default it is that of the data, so integer counts give a
        truncated baseline, as in pybaselines. One that the type cannot hold stays float64.

    Attributes
    ----------
    x : ndarray or None
        The sorted positions; without `x_data`, None until the first call.
    x_domain : ndarray
        The lowest and the highest of them.
    banded_solver : int
        It has no effect.

    References
    ----------
    Erb (2025), pybaselines: A Python library of algorithms for the baseline correction of
    experimental data, version 1.2.1.

    Examples
    --------
    >>> from specfloor.compat import Baseline
    >>> baseline, params = Baseline([4, 1, 2, 3, 5]).asls([4.0, 1, 2, 9, 5], p=1e-4)
    >>> baseline.round(2), params["weights"].round(2)
    (array([4., 1., 2., 3., 5.]), array([1., 1., 1., 0., 1.]))
    """

    def __init__(
        self,
        x_data: ArrayLike | None = None,
        check_finite: bool = True,
        assume_sorted: bool = False,
        output_dtype: DTypeLike | None = None,
    ) -> None:
        self.x: Any = None
        self.x_domain = np.array([-1.0, 1.0])
        self.banded_solver = 2
        self._check_finite, self._dtype = check_finite, output_dtype
        self._order: Any = None
        self._place: Any = None
        self._last: tuple[Any, _Run] | None = None
        if x_data is not None:
            x = as_floats(as_spectra(x_data), "x_data")
            if x.ndim != 1 or not x.size or not np.isfinite(x).all():
                raise ValueError(
                    f"x_data has shape {x.shape} or values that are not finite, but must be one "
                    "finite number for each channel."
                )
            if (x[1:] < x[:-1]).any():
                self._order = x.argsort(kind="stable")
                self._place = self._order.argsort()
            self.x = x.copy() if self._order is None else x[self._order]
            self.x_domain = self.x[[0, -1]]
            if self.x[0] == self.x[-1] and len(x) > 1:
                raise ValueError(f"x_data is {x[0]:g} throughout, but must vary.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}

    def _call(
        self, name: str, defaults: dict[str, Any], data: Any, args: Any, kwargs: Any
    ) -> Result:
        if data is None:
            if name != "interp_pts" or self.x is None:
                raise TypeError(f"{name} needs data: a spectrum, or a batch of them.")
            data = np.zeros(len(self.x))
        values = np.asarray(data) if name == "collab_pls" else as_spectra(data)
        y = self._sorted(values)
        # A loop over spectra repeats one call, whose parameters are checked the first time.
        key = None
        if _PLAIN.issuperset(map(type, (*args, *kwargs.values()))):
            key = name, y.shape, args, kwargs
        last = self._last
        if key is None or last is None or last[0] != key:
            given = _by_name(name, defaults, args, kwargs)
            last = self._last = key, self._prepare(name, defaults, y.shape, given)
        baseline, params = last[1](y)
        if self._place is not None:
            baseline = baseline[..., self._place]
        return _cast(baseline, values.dtype if self._dtype is None else self._dtype), params

    def _sorted(self, values: NDArray[Any]) -> NDArray[np.float64]:
        y = values if values.dtype is _FLOAT and values.ndim else as_floats(values, "data")
        if self.x is None:
            self.x = np.linspace(-1, 1, y.shape[-1])
        if y.shape[-1] != len(self.x):
            raise ValueError(
                f"data has shape {y.shape}, but this Baseline is for {len(self.x)} channels, along "
                "the last axis. Make another for spectra of another length."
            )
        if self._check_finite and not _is_finite(y):
            raise ValueError(
                "data has NaN or infinite values. With Baseline(check_finite=False) they count as "
                "missing, and the baseline bridges them."
            )
        return y if self._order is None else y.take(self._order, axis=-1)

    def _prepare(
        self, name: str, defaults: dict[str, Any], shape: tuple[int, ...], given: dict[str, Any]
    ) -> _Run:
        x, place = self.x, self._place
        parameters = translate(given, defaults, self._order)
        for key in parameters.keys() - defaults.keys():
            raise TypeError(f"{name} has no parameter {key!r}.{suggest(key, defaults)}")
        if "method" in defaults:
            inner = METHODS.get(str(parameters.setdefault("method", defaults["method"])).lower())
            if inner and isinstance(options := parameters.get("method_kwargs"), dict):
                # custom_bc hands its method a shortened spectrum, which is sorted already.
                order = None if name == "custom_bc" else self._order
                parameters["method_kwargs"] = translate(options, inner.defaults, order)
        if name == "interp_pts":
            line = _ours.line_through(x, **parameters)
            return lambda y: (np.tile(line, (*y.shape[:-1], 1)), {})
        if name == "collab_pls":

            def fit(y: Any) -> tuple[Any, Any]:
                whole = _ours.collab_pls(y, **parameters, x_axis=x, details=True)
                return whole.baseline, whole.details
        else:
            unwanted = () if parameters.get("return_coef") else ("coef",)
            fit = Prepared(name, shape, parameters | {"details": True}, x, unwanted).fit

        def run(y: Any) -> Result:
            baseline, details = fit(y)
            return baseline, to_params(name, details, parameters, place)

        return run

    # Whittaker
    asls = _Method()
    iasls = _Method()
    airpls = _Method()
    arpls = _Method()
    drpls = _Method()
    iarpls = _Method()
    aspls = _Method()
    psalsa = _Method()
    derpsalsa = _Method()
    brpls = _Method()
    lsrpls = _Method()
    # Spline
    mixture_model = _Method()
    irsqr = _Method()
    corner_cutting = _Method()
    pspline_asls = _Method()
    pspline_iasls = _Method()
    pspline_airpls = _Method()
    pspline_arpls = _Method()
    pspline_drpls = _Method()
    pspline_iarpls = _Method()
    pspline_aspls = _Method()
    pspline_psalsa = _Method()
    pspline_derpsalsa = _Method()
    pspline_mpls = _Method()
    pspline_brpls = _Method()
    pspline_lsrpls = _Method()
    # Polynomial
    poly = _Method()
    modpoly = _Method()
    imodpoly = _Method()
    penalized_poly = _Method()
    loess = _Method()
    quant_reg = _Method()
    goldindec = _Method()
    # Morphological
    mpls = _Method()
    mor = _Method()
    imor = _Method()
    mormol = _Method()
    amormol = _Method()
    rolling_ball = _Method()
    mwmv = _Method()
    tophat = _Method()
    mpspline = _Method()
    jbcd = _Method()
    # Smoothing
    noise_median = _Method()
    snip = _Method()
    swima = _Method()
    ipsa = _Method()
    ria = _Method()
    peak_filling = _Method()
    # Classification
    dietrich = _Method()
    golotvin = _Method()
    std_distribution = _Method()
    fastchrom = _Method()
    cwt_br = _Method()
    fabc = _Method()
    rubberband = _Method()
    # Optimizers
    adaptive_minmax = _Method()
    collab_pls = _Method()
    custom_bc = _Method()
    optimize_extended_range = _Method()
    # Others
    beads = _Method()
    interp_pts = _Method()


def _by_name(name: str, defaults: dict[str, Any], args: Any, kwargs: Any) -> dict[str, Any]:
    named = dict(zip(defaults, args, strict=False))
    if len(named) < len(args):
        raise TypeError(f"{name} takes {len(named) + 1} arguments, but got {len(args) + 1}.")
    for key in named.keys() & kwargs.keys():
        raise TypeError(f"{name} got multiple values for argument {key!r}.")
    return named | kwargs


def _is_finite(y: NDArray[np.float64]) -> bool:
    """A sum of squares is the quickest test of one spectrum, but it can overflow."""
    return bool((y.ndim == 1 and np.vdot(y, y) < np.inf) or np.isfinite(y).all())


def _cast(baseline: NDArray[Any], dtype: Any) -> NDArray[Any]:
    if dtype is _FLOAT:
        return baseline
    if np.dtype(dtype).kind in "iu" and baseline.size:
        limits = np.iinfo(dtype)
        if not limits.min - 1 < baseline.min() <= baseline.max() < limits.max + 1:
            return baseline
    return baseline.astype(dtype)
