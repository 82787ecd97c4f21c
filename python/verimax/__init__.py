"""Discrete minimax problems, solved with proof.

>>> import verimax
>>> model = '''
... var a, b in [-10, 10]
... residual a + b*t[i] - y[i] for i in 1..len(t)
... '''
>>> result = verimax.solve(model, data={"t": [0, 1, 2], "y": [0, 2, 2]})
>>> result.status, round(result.optimum[1], 5)
('solved', 0.5)
"""

from ._errors import ClusterError, InputError, Interrupted
from ._result import MachinePoint, Minimizer, Peak, Progress, Remedy, Result, Stats
from ._solve import solve

__all__ = [
    "ClusterError",
    "InputError",
    "Interrupted",
    "MachinePoint",
    "Minimizer",
    "Peak",
    "Progress",
    "Remedy",
    "Result",
    "Stats",
    "solve",
]
