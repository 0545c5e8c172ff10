"""What the checker and the placement methods return, and how it is shown."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from sewb.model.labels import Label
from sewb.model.meters import MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.model.pmus import pmu_groups, pmu_meters
from sewb.pmu.contingencies import Contingency, line_losses, meter_losses, out_of_sight, pmu_losses
from sewb.pmu.outages import device_outages, line_outages
from sewb.pmu.rules import CRITERIA, Criterion, Rule, Rules, rules_of
from sewb.pmu.tracking import observed as track
from sewb.support.deadline import Stopped
from sewb.support.errors import check_choice
from sewb.support.result import Json, Result, Summary, frame
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd

Method: TypeAlias = Literal["exact", "recursive", "single-shot", "annealing"]
"""How a placement is found: with a proof, or by one of the methods of the paper's Table I."""

SeenBy: TypeAlias = Literal["own PMU", "neighbour", "current law", "meters", "unseen"]
"""How a bus is seen: by Rule 1, by Rule 2, by current laws, with the help of existing meters, or not at all."""

AIMS: Mapping[Criterion, str] = {
    "n": "see every bus",
    "line": "bear any line loss",
    "device": "bear any PMU loss",
    "both": "bear any line or PMU loss",
    "meter": "bear any meter loss",
}
_MOST_PLACEMENTS_SHOWN = 5


@dataclass(frozen=True, repr=False)
class Coverage(Result):
    """What a set of PMUs sees.

    seen_by: for each bus, ``"own PMU"``, ``"neighbour"``, ``"current law"``, ``"meters"`` or ``"unseen"``.
    via: for a bus seen at second hand, the PMU's bus or the zero-injection bus that gives it away.
    line_outages: each line whose loss takes a bus that stays connected out of every PMU's direct sight, with that
        bus. As in section V of the paper, the current law is not relied on here.
    device_outages: each PMU whose loss blinds buses, with those buses.
    meter_outages: the same for each existing meter. None if there is no such meter.
    needs_laws: whether some bus would go unseen without the current laws.
    """

    network: Network
    pmus: tuple[Label, ...]
    seen_by: Mapping[Label, SeenBy]
    via: Mapping[Label, Label]
    line_outages: Mapping[tuple[Label, Label], tuple[Label, ...]]
    device_outages: Mapping[Label, tuple[Label, ...]]
    meter_outages: Mapping[Label, tuple[Label, ...]] | None = None
    needs_laws: bool = False

    @property
    def unseen(self) -> tuple[Label, ...]:
        """The buses that no rule reaches."""
        return self._buses_seen_by("unseen")

    def meets(self, criterion: Criterion) -> bool:
        """Whether the placement satisfies ``"n"``, ``"line"``, ``"device"``, ``"both"`` or ``"meter"``.

        >>> coverage = sewb.check_pmus("ieee14", [2, 6, 9])
        >>> coverage.meets("n"), coverage.meets("line")
        (True, False)
        """
        check_choice("criterion", criterion, CRITERIA)
        if self.unseen:
            return False
        bears_line_loss = not self.line_outages and not self.needs_laws
        bears_device_loss = not self.device_outages
        met = {
            "n": True,
            "line": bears_line_loss,
            "device": bears_device_loss,
            "both": bears_line_loss and bears_device_loss,
            "meter": not self.meter_outages,
        }
        return met[criterion]

    def to_dict(self) -> Json:
        return {
            "pmus": list(self.pmus),
            "meets": self._criteria_met(),
            "buses": [{"bus": bus, "seen_by": how, "via": self.via.get(bus)} for bus, how in self.seen_by.items()],
            "line_outages": [{"line": list(line), "blinds": list(buses)} for line, buses in self.line_outages.items()],
            "device_outages": [{"pmu": pmu, "blinds": list(buses)} for pmu, buses in self.device_outages.items()],
            "meter_outages": [
                {"meter": name, "blinds": list(buses)} for name, buses in (self.meter_outages or {}).items()
            ],
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a bus."""
        rows = [(bus, how, self.via.get(bus, "")) for bus, how in self.seen_by.items()]
        return frame(rows, index="bus", names=["bus", "seen_by", "via"])

    def _buses_seen_by(self, way: SeenBy) -> tuple[Label, ...]:
        return tuple(bus for bus, how in self.seen_by.items() if how == way)

    def _criteria_met(self) -> list[Criterion]:
        asked = [criterion for criterion in CRITERIA if criterion != "meter" or self.meter_outages is not None]
        return [criterion for criterion in asked if self.meets(criterion)]

    def _summary(self) -> Summary:
        buses = len(self.seen_by)
        seen = buses - len(self.unseen)
        headline = f"{count(len(self.pmus), 'PMU')} on {self.network.name}: {seen:,} of {buses:,} buses are seen."
        facts = [
            ("PMUs", brief(self.pmus, 40)),
            ("by the current law", brief(self._buses_seen_by("current law"))),
            ("unseen", brief(self.unseen)),
            ("line losses that blind a bus", brief(f"{start}-{end}" for start, end in self.line_outages)),
            ("PMU losses that blind a bus", brief(self.device_outages)),
            ("criteria met", brief(self._criteria_met())),
        ]
        if self.meter_outages is not None:
            facts.insert(2, ("by the meters", brief(self._buses_seen_by("meters"))))
            facts.insert(-1, ("meter losses that blind a bus", brief(self.meter_outages)))
        return Summary(headline, facts)


def coverage_of(network: Network, rules: Rules, positions: Iterable[int], existing: MeterSet | None = None) -> Coverage:
    """What the rules say of PMUs at these positions, told in the grid's own labels.

    >>> grid = sewb.load_network("ieee14")
    >>> coverage_of(grid, rules_of(grid, "none", "paper"), [1, 5, 8]).unseen
    (8,)
    """
    label = network.buses
    observed = track(rules, positions)
    pmus = observed.placement()

    seen_by: dict[Label, SeenBy] = dict.fromkeys(label, "unseen")
    via = {}
    if rules.equations.rows:
        laws_alone = rules_of(network, network.labels(rules.laws), _rule_of(rules))
        needs_more = track(laws_alone, pmus).unseen
        for bus in set(rules.buses) - observed.unseen:
            seen_by[label[bus]] = "meters" if bus in needs_more else "current law"
    for law, revealed in enumerate(observed.revealed_by):
        if revealed is not None:
            seen_by[label[revealed]] = "current law"
            via[label[revealed]] = label[law]
    for bus in rules.buses:
        if bus in observed.pmus:
            seen_by[label[bus]] = "own PMU"
            continue
        for neighbour in rules.neighbours[bus]:
            if neighbour in observed.pmus:
                seen_by[label[bus]] = "neighbour"
                via[label[bus]] = label[neighbour]
                break

    lines = {(label[start], label[end]): (label[bus],) for (start, end), bus in line_outages(rules, pmus).items()}
    devices = {label[pmu]: network.labels(buses) for pmu, buses in device_outages(observed).items()}
    lawless = rules.without_laws()
    needs_laws = len(track(lawless, pmus).unseen) > len(observed.unseen)
    if existing is None or not lawless.equations.rows:
        return Coverage(network, network.labels(pmus), seen_by, via, lines, devices, None, needs_laws)

    equipped, hidden = set(pmus), out_of_sight(rules, pmus)

    def blinded(contingencies: Iterable[Contingency]) -> Iterator[tuple[Contingency, tuple[Label, ...]]]:
        already: set[int] = observed.unseen
        for contingency in contingencies:
            unseen = contingency.unseen(equipped, hidden)
            if contingency.touched == rules.buses:  # The grid as it stands, without its laws.
                already = unseen
            if unseen - already:
                yield contingency, network.labels(sorted(unseen - already))

    among_meters = {
        (label[outage.open_line[0]], label[outage.open_line[1]]): buses
        for outage, buses in blinded(line_losses(lawless, existing))
        if outage.open_line
    }
    devices |= {outage.name: buses for outage, buses in blinded(pmu_losses(rules, existing))}
    meters = {outage.name: buses for outage, buses in blinded(meter_losses(rules, existing))}
    return Coverage(network, network.labels(pmus), seen_by, via, among_meters, devices, meters, needs_laws)


def _rule_of(rules: Rules) -> Rule:
    if rules.joint_laws:
        return "joint"
    return "extended" if rules.extended else "paper"


@dataclass(frozen=True, repr=False)
class Placement(Result):
    """The best placements found, the most redundant first. A bus listed twice has a spare.

    redundancy: for each placement, the times that buses are seen directly.
    cost: that of the new PMUs.
    lower_bound: no valid placement costs less. On a budget, none that sees as many buses.
    stopped: None, ``"time limit"`` or ``"interrupted"``.
    budget: the most new PMUs allowed, or None. On a budget, `optimal` says that `seen` meets `upper_bound`.
    seen, upper_bound: how many buses are seen, and the most that can be. Without a budget, both count every bus.
    """

    network: Network
    criterion: Criterion
    method: Method
    rule: Rule
    zero_injection: tuple[Label, ...]
    placements: tuple[tuple[Label, ...], ...]
    redundancy: tuple[int, ...]
    cost: float
    lower_bound: float
    optimal: bool
    stopped: Stopped | None
    existing: MeterSet | None = None
    budget: int | None = None
    seen: int = 0
    upper_bound: int = 0

    @property
    def meters(self) -> MeterSet:
        """The existing meters, and then those of the first placement's PMUs.

        >>> sewb.place_pmus("gram3").meters.ids
        ('V2', 'A2', 'I2-1', 'IA2-1', 'I2-3', 'IA2-3')
        """
        existing = place_meters(self.network, []) if self.existing is None else self.existing
        standing = [int(existing.ends[positions[0], 0]) for positions in pmu_groups(existing).values()]
        # Numbered after the PMUs that stand among the meters, a spare gets an RTU of its own.
        new = pmu_meters(self.network, [*standing, *self.network.locate(self.placements[0], "pmus")])
        return place_meters(self.network, [*existing, *new[len(pmu_meters(self.network, standing)) :]])

    @property
    def count(self) -> int:
        """The PMUs of the first placement, installed ones included."""
        return len(self.placements[0])

    def coverage(self, which: int = 0) -> Coverage:
        """Run the checker on one of the placements.

        >>> sewb.place_pmus("ieee14").coverage().unseen
        ()
        """
        rules = rules_of(self.network, self.zero_injection, self.rule, self.existing)
        return coverage_of(self.network, rules, self.network.locate(self.placements[which], "pmus"), self.existing)

    def to_dict(self) -> Json:
        return {
            "count": self.count,
            "placements": [list(pmus) for pmus in self.placements],
            "redundancy": list(self.redundancy),
            "cost": _whole_if_possible(self.cost),
            "lower_bound": _whole_if_possible(self.lower_bound),
            "optimal": self.optimal,
            "stopped": self.stopped,
            "rule": self.rule,
            "seen": self.seen,
            "upper_bound": self.upper_bound,
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row a placement."""
        rows = [(len(pmus), score, pmus) for pmus, score in zip(self.placements, self.redundancy)]
        return frame(rows, names=["count", "redundancy", "buses"])

    def _headline(self) -> str:
        status = f"proved optimal under the {self.rule} rule"
        if self.budget is not None:
            if not self.optimal:
                status = f"not {status}; the upper bound is {self.upper_bound:,}"
            buses = f"{self.seen:,} of {len(self.network.buses):,} buses of {self.network.name}"
            return f"{count(self.count, 'PMU')} to see {buses}, on a budget of {self.budget:,}: {status}."
        if not self.optimal:
            status = f"not proved optimal under the {self.rule} rule; the lower bound is {self.lower_bound:,.10g}"
        return f"{count(self.count, 'PMU')} to {AIMS[self.criterion]} of {self.network.name}: {status}."

    def _summary(self) -> Summary:
        method = f"{self.method} (stopped: {self.stopped})" if self.stopped else self.method
        facts = [("method", method)]
        if self.existing:
            facts.append(("existing meters", f"{len(self.existing):,}"))
        if self.rule != "joint" and self.zero_injection and self.criterion not in ("line", "both") and self.cost:
            gain = "need fewer" if self.seen == len(self.network.buses) else "see more"
            facts.append(("note", f"the joint rule solves the current laws together, and may {gain}"))
        if self.cost != self.count:
            facts.append(("cost of new PMUs", f"{self.cost:,.10g}"))
        shown = self.placements[:_MOST_PLACEMENTS_SHOWN]
        for number, pmus in enumerate(shown, 1):
            facts.append((f"placement {number}", brief(pmus, 80)))
        if len(self.placements) > len(shown):
            facts.append(("and", f"{len(self.placements) - len(shown):,} more"))
        return Summary(self._headline(), facts)


def _whole_if_possible(number: float) -> float:
    return int(number) if number.is_integer() else number
