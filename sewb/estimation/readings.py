"""From the units of a meter table to per unit and radians."""

import numpy as np

from sewb.model.meters import ANGLES, MeterSet
from sewb.model.unusable import require_usable
from sewb.support.arrays import Floats

DEFAULT_SIGMA = 0.01  # Per unit, or radians.


def units(meters: MeterSet) -> Floats:
    """What one per unit or radian is in each meter's own unit."""
    scale = np.full(len(meters), float(meters.network.base_mva))
    scale[meters.is_kind("voltage", "current")] = 1
    scale[meters.is_kind(*ANGLES)] = 180 / np.pi
    return scale


def readings(meters: MeterSet) -> Floats:
    """The vector z."""
    require_usable(meter.value for meter in meters)
    return np.array([meter.value for meter in meters], float) / units(meters)


def sigmas(meters: MeterSet, default: float = DEFAULT_SIGMA) -> Floats:
    """The standard deviation of each meter's error."""
    require_usable(meter.sigma for meter in meters)
    given = np.array([meter.sigma for meter in meters], float) / units(meters)
    return np.where(np.isnan(given), default, given)
