"""A PMU among meters is drawn as one mark, with the lines whose currents it reads."""

from collections.abc import Collection, Iterable

import numpy as np

from sewb.model.meters import Meter, MeterSet
from sewb.model.pmus import pmu_groups
from sewb.views.svg import Scene, line_icon, mark_icon


def pmu_meter_ids(meters: MeterSet) -> set[str]:
    """The ids of the meters that belong to a PMU.

    >>> sorted(pmu_meter_ids(sewb.load_meters("ieee14", "P1 PMU8")))
    ['A8', 'I8-7', 'IA8-7', 'V8']
    """
    return {name for group in pmu_groups(meters).values() for name in meters.ids_at(group)}


def light_lines(scene: Scene, meters: Iterable[Meter], failed: Collection[str] = ()) -> None:
    """Show which lines these meters of PMUs read. A current with a `failed` meter is not read.

    >>> scene = Scene(sewb.load_network("ieee14"))
    >>> light_lines(scene, sewb.load_meters("ieee14", "PMU8"))
    >>> list(scene.lines.values())
    ['lit']
    """
    index = scene.network.index
    ends = [(index[meter.bus], index[meter.to]) for meter in meters if meter.to is not None and meter.id not in failed]
    scene.legend["PMU"] = mark_icon("pmu")
    if ends:
        scene.lines |= dict.fromkeys(scene.network.lines.between(np.array(ends, np.int64)).tolist(), "lit")
        scene.legend["current read by a PMU"] = line_icon("lit")
