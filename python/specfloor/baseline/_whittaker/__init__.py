"""Methods that reweigh a Whittaker smoother.

Each minimizes sum(w * (y - z)**2) + lam * sum(diff(z, diff_order)**2), and renews the weights w
from the residuals y - z. Names, defaults and stopping rules are those of pybaselines.
"""

from ._asymmetric import airpls, asls, psalsa
from ._derpsalsa import derpsalsa
from ._eilers import eilers
from ._noise import arpls, brpls, iarpls, lsrpls
from ._penalties import aspls, drpls, iasls

__all__ = [
    "airpls",
    "arpls",
    "asls",
    "aspls",
    "brpls",
    "derpsalsa",
    "drpls",
    "eilers",
    "iarpls",
    "iasls",
    "lsrpls",
    "psalsa",
]
