"""Methods that fit a spline."""

from ._asymmetric import pspline_airpls, pspline_asls, pspline_psalsa
from ._corner_cutting import corner_cutting
from ._noise import pspline_arpls, pspline_brpls, pspline_iarpls, pspline_lsrpls
from ._penalties import pspline_aspls, pspline_drpls, pspline_iasls
from ._robust import irsqr, mixture_model
from ._screened import pspline_derpsalsa, pspline_mpls

__all__ = [
    "corner_cutting",
    "irsqr",
    "mixture_model",
    "pspline_airpls",
    "pspline_arpls",
    "pspline_asls",
    "pspline_aspls",
    "pspline_brpls",
    "pspline_derpsalsa",
    "pspline_drpls",
    "pspline_iarpls",
    "pspline_iasls",
    "pspline_lsrpls",
    "pspline_mpls",
    "pspline_psalsa",
]
