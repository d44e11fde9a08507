"""What prices prove. It owes nothing to the way that they were found.

Under any prices on utilization, each demand saves at most so much by leaving its base list. So B policies leave a
priced utilization of at least today's less the B largest savings; and reaching a utilization takes enough of the
largest savings to cover what today's exceeds it by.
"""

from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Floats, Mask

# Allows for the rounding of long sums, and for lists that were taken to cost the same.
_MARGIN = 1e-8


class Certificate(NamedTuple):
    #: By the number of policies beyond those that every answer has: no answer has a lower utilization.
    bounds: Floats

    @classmethod
    def of(cls, prices: Floats, base: Floats, savings: Floats, forced: Mask) -> "Certificate":
        """`base` is each arc's utilization before any demand saves anything."""
        largest = -np.sort(-savings[~forced & (savings > 0)])
        today = prices @ base * (1 - _MARGIN)
        return cls((today - savings[forced].sum() - np.r_[0.0, np.cumsum(largest)]) / prices.sum())

    def utilization(self, policies: float) -> float:
        return max(0.0, float(self.bounds[int(min(policies, len(self.bounds) - 1))]))

    def policies(self, utilization: float) -> float:
        """The floor, with the last policy counted in part."""
        return float(np.interp(-utilization, -self.bounds, np.arange(len(self.bounds))))
