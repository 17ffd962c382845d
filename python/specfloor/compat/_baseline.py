"""The class `Baseline`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import baseline as _ours
from .._data import Floats, as_floats
from .._runtime import suggest, warn
from ..baseline import CORE_SETTINGS, Prepared
from ._arguments import as_positions, as_spectra, signature_of, translate
from ._params import to_params

Result = tuple[NDArray[Any], dict[str, Any]]
_Run = Callable[[Floats], Result]
_PLAIN = frozenset({bool, int, float, str, type(None), np.float64, np.int64})
_FLOAT = np.dtype(np.float64)

FUNCTIONS: dict[str, dict[str, int]] = {}
"""For each function module, the place of `x_data` in each function. `Baseline` fills it."""


class _Method:
    """Stands in the class for the function of `specfloor.baseline` that has its name.

    pybaselines has it as a function in `module` too, with `x_data` as argument number `x_place`.
    """

    def __init__(self, module: str, x_place: int = 1) -> None:
        self._module, self._x_place = module, x_place

    def __set_name__(self, owner: type, name: str) -> None:
        FUNCTIONS.setdefault(self._module, {})[name] = self._x_place
        signature = signature_of(getattr(_ours, name))
        _, _, *own = (p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD)
        defaults = {each.name: each.default for each in own}

        def method(
            self: "Baseline", data: ArrayLike | None = None, *args: Any, **kwargs: Any
        ) -> Result:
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
        The position of each channel, in any order: numbers, dates or durations. By default
        it runs from -1 to 1.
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
        self.x: Floats | None = None
        self.x_domain = np.array([-1.0, 1.0])
        self.banded_solver = 2
        self._check_finite, self._dtype = check_finite, output_dtype
        self._order: NDArray[np.intp] | None = None
        self._place: NDArray[np.intp] | None = None
        self._last: tuple[object, _Run] | None = None
        if x_data is not None:
            x = as_positions(x_data)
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
        self,
        name: str,
        defaults: dict[str, Any],
        data: ArrayLike | None,
        args: tuple[Any, ...],
        kwargs: dict[str, Any],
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

    def _sorted(self, values: NDArray[Any]) -> Floats:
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
        assert x is not None
        parameters = translate(name, given, defaults, self._order, shape[-1])
        for key in parameters.keys() - {*defaults, CORE_SETTINGS}:
            raise TypeError(f"{name} has no parameter {key!r}.{suggest(key, defaults)}")
        if name == "interp_pts":
            line = _ours.line_through(x, **parameters, on_miss=warn)
            return lambda y: (np.tile(line, (*y.shape[:-1], 1)), {})
        if name == "collab_pls":

            def fit(y: Floats) -> tuple[Floats, Mapping[str, Any]]:
                whole = _ours.collab_pls(y, **parameters, x_axis=x, details=True)
                return whole.baseline, whole.details
        else:
            unwanted = () if parameters.get("return_coef") else ("coef",)
            fit = Prepared(name, shape, parameters | {"details": True}, x, unwanted).fit

        def run(y: Floats) -> Result:
            baseline, details = fit(y)
            return baseline, to_params(name, details, parameters, place)

        return run

    asls = _Method("whittaker", 7)
    iasls = _Method("whittaker")
    airpls = _Method("whittaker", 6)
    arpls = _Method("whittaker", 6)
    drpls = _Method("whittaker", 7)
    iarpls = _Method("whittaker", 6)
    aspls = _Method("whittaker", 7)
    psalsa = _Method("whittaker", 8)
    derpsalsa = _Method("whittaker", 10)
    brpls = _Method("whittaker")
    lsrpls = _Method("whittaker")

    mixture_model = _Method("spline", 11)
    irsqr = _Method("spline", 10)
    corner_cutting = _Method("spline")
    pspline_asls = _Method("spline", 9)
    pspline_iasls = _Method("spline")
    pspline_airpls = _Method("spline", 8)
    pspline_arpls = _Method("spline", 8)
    pspline_drpls = _Method("spline", 9)
    pspline_iarpls = _Method("spline", 8)
    pspline_aspls = _Method("spline", 9)
    pspline_psalsa = _Method("spline", 10)
    pspline_derpsalsa = _Method("spline", 12)
    pspline_mpls = _Method("spline")
    pspline_brpls = _Method("spline")
    pspline_lsrpls = _Method("spline")

    poly = _Method("polynomial")
    modpoly = _Method("polynomial")
    imodpoly = _Method("polynomial")
    penalized_poly = _Method("polynomial")
    loess = _Method("polynomial")
    quant_reg = _Method("polynomial")
    goldindec = _Method("polynomial")

    mpls = _Method("morphological", 8)
    mor = _Method("morphological", 2)
    imor = _Method("morphological", 4)
    mormol = _Method("morphological", 6)
    amormol = _Method("morphological", 5)
    rolling_ball = _Method("morphological", 4)
    mwmv = _Method("morphological", 4)
    tophat = _Method("morphological", 2)
    mpspline = _Method("morphological", 10)
    jbcd = _Method("morphological", 12)

    noise_median = _Method("smooth", 4)
    snip = _Method("smooth", 5)
    swima = _Method("smooth", 4)
    ipsa = _Method("smooth", 6)
    ria = _Method("smooth")
    peak_filling = _Method("smooth")

    dietrich = _Method("classification")
    golotvin = _Method("classification")
    std_distribution = _Method("classification")
    fastchrom = _Method("classification")
    cwt_br = _Method("classification")
    fabc = _Method("classification", 8)
    rubberband = _Method("classification")

    adaptive_minmax = _Method("optimizers")
    collab_pls = _Method("optimizers", 4)
    custom_bc = _Method("optimizers")
    optimize_extended_range = _Method("optimizers")

    beads = _Method("misc", 14)
    interp_pts = _Method("misc", 0)


def _by_name(
    name: str, defaults: dict[str, Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    named = dict(zip(defaults, args, strict=False))
    if len(named) < len(args):
        raise TypeError(f"{name} takes {len(named) + 1} arguments, but got {len(args) + 1}.")
    for key in named.keys() & kwargs.keys():
        raise TypeError(f"{name} got multiple values for argument {key!r}.")
    return named | kwargs


def _is_finite(y: Floats) -> bool:
    """A sum of squares is the quickest test of one spectrum, but it can overflow."""
    return bool((y.ndim == 1 and np.vdot(y, y) < np.inf) or np.isfinite(y).all())


def _cast(baseline: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    if dtype is _FLOAT:
        return baseline
    if np.dtype(dtype).kind in "iu" and baseline.size:
        limits = np.iinfo(dtype)
        if not limits.min - 1 < baseline.min() <= baseline.max() < limits.max + 1:
            return baseline
    return baseline.astype(dtype)
