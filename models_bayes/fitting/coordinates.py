"""Changes of variables that make a model easier to sample. Each has its Jacobian, and so leaves the model as it is.

They are PyMC transforms. One that reads only its variable's own parameters is given to PyMC, and one that reads other
variables is given to the engine alone, through `tune`.
"""

from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from models_bayes.engine.coordinates import coordinate_of, tune


class PartiallyCentred(Transform):
    """For a normal variable, its standard score under the product of its prior and a rough estimate of it.

    With no estimate this is the non-centred form, and with a precise one the centred form, which is the form in which
    each samples well (Papaspiliopoulos et al. 2007). `signed_sd` is the variable's sd with the sign of `Folded`.
    """

    name = "centred"

    def __init__(self, estimate: Any, precision: Any, signed_sd: Any = None) -> None:
        self.estimate, self.precision, self.signed_sd = estimate, precision, signed_sd

    def _centre_and_unit(self, mean: Any, sd: Any) -> tuple[Any, Any]:
        kept, unit = self._kept(sd), sd if self.signed_sd is None else self.signed_sd
        if self.precision is None:
            return mean, unit
        return mean + (1 - kept) * (self.estimate - mean), unit * pt.sqrt(kept)

    def _kept(self, sd: Any) -> Any:
        return 1.0 if self.precision is None else 1 / (1 + sd**2 * self.precision)

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, unit = self._centre_and_unit(*inputs[-2:])
        return (value - centre) / unit

    def backward(self, value: Any, *inputs: Any) -> Any:
        centre, unit = self._centre_and_unit(*inputs[-2:])
        return centre + unit * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.zeros_like(value) + pt.log(inputs[-1]) + pt.log(self._kept(inputs[-1])) / 2


class Shifted(Transform):
    """A variable plus an expression of others, which straightens the ridge between them."""

    name = "shifted"

    def __init__(self, shift: Any) -> None:
        self.shift = shift

    def forward(self, value: Any, *inputs: Any) -> Any:
        return value + self.shift

    def backward(self, value: Any, *inputs: Any) -> Any:
        return value - self.shift

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.zeros_like(value)


class Folded(Transform):
    """For a standard deviation between 0 and a limit, a coordinate that passes through zero.

    On the log scale, a spread that may be zero has a long flat tail, which the sampler crosses slowly. Here both signs
    of the coordinate give the same spread, and there is no tail. A coordinate of 1 gives about `rough`.
    """

    name = "folded"

    def __init__(self, limit: float, rough: float) -> None:
        self.limit, self.width = limit, limit / (2 * rough)

    def signed(self, value: Any) -> Any:
        return self.limit * (2 * pt.sigmoid(value / self.width) - 1)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return 2 * self.width * pt.arctanh(value / self.limit)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.abs(self.signed(value))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        scaled = value / self.width
        return scaled - 2 * pt.softplus(scaled) + pt.log(self.limit / self.width)


def fold(spread: Any, limit: float, rough: float) -> Any:
    """Have the engine sample a standard deviation with a Uniform(0, limit) prior in the coordinate of `Folded`."""
    return tune(spread, Folded(limit, rough), start=1.0)


def signed(spread: Any) -> Any:
    """A standard deviation with the sign of its coordinate, if it is folded. That product has no kink at zero."""
    model = pm.modelcontext(None)
    if spread in model.free_RVs and isinstance(transform := coordinate_of(model, spread).transform, Folded):
        return transform.signed(model.rvs_to_values[spread])
    return spread
