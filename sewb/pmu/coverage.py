"""The checker: how a given placement sees each bus, and which outages blind one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sewb.io.loading import load_network
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.network import Network, zero_injection_positions
from sewb.pmu.rules import CRITERIA, RULES, Rules, Watch
from sewb.support.errors import check_choice
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Coverage(Result):
    """What a set of PMUs sees.

    seen_by: for each bus, ``"own PMU"``, ``"neighbour"``, ``"current law"`` or ``"unseen"``.
    via: for a bus seen at second hand, the PMU's bus or the zero-injection bus that gives it away.
    line_outages: each line whose loss takes a bus that stays connected out of every PMU's direct sight, with that
        bus. As in section V of the paper, the current law is not relied on here.
    device_outages: each PMU whose loss blinds buses, with those buses.
    """

    network: Network
    pmus: tuple[Label, ...]
    seen_by: Mapping[Label, str]
    via: Mapping[Label, Label]
    line_outages: Mapping[tuple[Label, Label], tuple[Label, ...]]
    device_outages: Mapping[Label, tuple[Label, ...]]

    @property
    def unseen(self) -> tuple[Label, ...]:
        return tuple(bus for bus, how in self.seen_by.items() if how == "unseen")

    def meets(self, criterion: str) -> bool:
        """Whether the placement satisfies ``"n"``, ``"line"``, ``"device"`` or ``"both"``."""
        check_choice("criterion", criterion, CRITERIA)
        line = not self.line_outages and "current law" not in self.seen_by.values()
        device = not self.device_outages
        return not self.unseen and {"n": True, "line": line, "device": device, "both": line and device}[criterion]

    def to_dict(self) -> dict[str, Any]:
        return {
            "pmus": list(self.pmus),
            "meets": [criterion for criterion in CRITERIA if self.meets(criterion)],
            "buses": [{"bus": bus, "seen_by": how, "via": self.via.get(bus)} for bus, how in self.seen_by.items()],
            "line_outages": [{"line": list(line), "blinds": list(buses)} for line, buses in self.line_outages.items()],
            "device_outages": [{"pmu": pmu, "blinds": list(buses)} for pmu, buses in self.device_outages.items()],
        }

    def to_frame(self) -> "pd.DataFrame":
        return frame(
            [(bus, how, self.via.get(bus, "")) for bus, how in self.seen_by.items()], "bus", ["bus", "seen_by", "via"]
        )

    def _summary(self) -> Summary:
        seen = f"{len(self.seen_by) - len(self.unseen):,} of {len(self.seen_by):,}"
        return Summary(
            *(
                f"{count(len(self.pmus), 'PMU')} on {self.network.name}: {seen} buses are seen.",
                [
                    ("PMUs", brief(self.pmus, 40)),
                    ("by the current law", brief(bus for bus, how in self.seen_by.items() if how == "current law")),
                    ("unseen", brief(self.unseen)),
                    ("line losses that blind a bus", brief(f"{a}-{b}" for a, b in self.line_outages)),
                    ("PMU losses that blind a bus", brief(self.device_outages)),
                    ("criteria met", brief(criterion for criterion in CRITERIA if self.meets(criterion))),
                ],
            )
        )


def rules_of(network: Network, zero_injection: object, rule: str) -> Rules:
    check_choice("rule", rule, RULES)
    return Rules(network.neighbours, zero_injection_positions(network, zero_injection), rule == "extended")


def check_pmus(network: Source, pmus: Any, *, zero_injection: object = "auto", rule: str = "paper") -> Coverage:
    """Apply Rules 1 to 4 to PMUs at the given buses. A bus named twice has a spare.

    Under the ``"paper"`` rule a seen zero-injection bus with one unseen neighbour reveals it. The ``"extended"``
    rule also reveals an unseen zero-injection bus whose neighbours are all seen.
    """
    grid = load_network(network)
    rules, names = rules_of(grid, zero_injection, rule), grid.buses
    watch = Watch(rules, grid.locate(pmus, "pmus"))
    seen_by = dict.fromkeys(names, "unseen")
    via = {names[bus]: names[law] for law, bus in enumerate(watch.reveals) if bus >= 0}
    seen_by |= dict.fromkeys(via, "current law")
    lines = {}
    for bus, around in enumerate(rules.around):
        beside = [other for other in around if other in watch.pmus]
        if bus in watch.pmus:
            seen_by[names[bus]] = "own PMU"
        elif beside:
            seen_by[names[bus]], via[names[bus]] = "neighbour", names[beside[0]]
            if len(beside) < rules.witnesses(bus):
                lines[names[min(bus, beside[0])], names[max(bus, beside[0])]] = (names[bus],)
    unseen = set(watch.unseen)
    devices = {
        names[pmu]: grid.labels(sorted(lost)) for pmu in watch.placed() if (lost := watch.blinded_by(pmu) - unseen)
    }
    return Coverage(grid, grid.labels(watch.placed()), seen_by, via, lines, devices)
