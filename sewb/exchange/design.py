"""Design or score a data exchange among any number of areas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sewb.exchange import areas as knowledge
from sewb.exchange.reasoning import Decision, Machine, Settings
from sewb.io.bus_tables import read_areas
from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.labels import Label, loosely
from sewb.model.meters import ACTIVE, MeterSet
from sewb.model.network import Network
from sewb.model.placing import place_meters
from sewb.observability.analysis import analyze
from sewb.support.errors import InputError, check_number
from sewb.support.result import Result, Summary, frame
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 60


@dataclass(frozen=True)
class Scheme:
    """One area's estimator: its own buses, the foreign ones `added`, the meters `bought`, and how good it is.

    `meters` are those it uses, on its own cut-down grid. `bci` and `variances` cover that grid; the means cover the
    area's own buses. Variances are of DC angles, in square radians, and empty where the model is not observable.
    """

    network: Network
    own: tuple[Label, ...]
    added: tuple[Label, ...]
    bought: tuple[str, ...]
    price: float
    meters: MeterSet
    bci: Mapping[Label, float]
    variances: Mapping[Label, float]

    @property
    def mean_bci(self) -> float:
        return fmean(self.bci[bus] for bus in self.own)

    @property
    def mean_variance(self) -> float | None:
        return fmean(self.variances[bus] for bus in self.own) if self.variances else None


class Transfer(NamedTuple):
    """An estimate that one area should send to another, and the BCI at that bus before and after."""

    bus: Label
    sender: Label
    receiver: Label
    before: float
    after: float
    price: float


class Area(NamedTuple):
    """One area's estimator `alone`, under the `scheme` that the steps or a proposal give, and in the `whole` system.

    `cheapest` is the cheapest scheme found that is `close_enough` too, if any; it is `proved_cheapest` when every
    cheaper one that the principles allow was ruled out.
    """

    boundary: tuple[Label, ...]
    alone: Scheme
    scheme: Scheme
    whole: Scheme
    close_enough: bool
    cheapest: Scheme | None
    proved_cheapest: bool

    def _record(self) -> dict[str, Any]:
        stages = {"alone": self.alone, "after": self.scheme, "whole": self.whole}
        return {
            "boundary": list(self.boundary),
            "added": list(self.scheme.added),
            "bought": list(self.scheme.bought),
            "price": self.scheme.price,
            "close_enough": self.close_enough,
            **{f"bci_{name}": stage.mean_bci for name, stage in stages.items()},
            **{f"variance_{name}": stage.mean_variance for name, stage in stages.items()},
            "cheapest_added": self.cheapest and list(self.cheapest.added),
            "cheapest_price": self.cheapest and self.cheapest.price,
            "proved_cheapest": self.proved_cheapest,
        }


@dataclass(frozen=True, repr=False)
class Exchange(Result):
    """What each area should buy, the estimates that should then be sent, and the reasoning behind it all."""

    meters: MeterSet
    areas: Mapping[Label, Area]
    transfers: tuple[Transfer, ...]
    decisions: tuple[Decision, ...]

    @property
    def price(self) -> float:
        return round(sum(area.scheme.price for area in self.areas.values()) + sum(t.price for t in self.transfers), 9)

    def to_dict(self) -> dict[str, Any]:
        return {
            "areas": [{"area": name, **area._record()} for name, area in self.areas.items()],
            "transfers": [transfer._asdict() for transfer in self.transfers],
            "price": self.price,
            "decisions": [decision._asdict() for decision in self.decisions],
        }

    def to_frame(self) -> "pd.DataFrame":
        """One row an area."""
        return frame(self.to_dict()["areas"], "area")

    def decision_frame(self) -> "pd.DataFrame":
        return frame(list(self.decisions), names=Decision._fields)

    def _summary(self) -> Summary:
        facts = []
        for name, (_, alone, scheme, whole, close, cheapest, _) in self.areas.items():
            buys = f", buying {count(len(scheme.bought), 'meter')} for {scheme.price:g}" * bool(scheme.bought)
            facts.append((f"area {name}", _action(scheme) + buys + "; not close enough" * (not close)))
            facts.append(
                ("", f"mean BCI {alone.mean_bci:.6f} alone, {scheme.mean_bci:.6f} after, {whole.mean_bci:.6f} whole")
            )
            if cheapest and cheapest.price < scheme.price:
                facts.append(("", f"close enough for {cheapest.price:g}: {_action(cheapest)}"))
        facts.append(("estimates sent", brief(f"bus {t.bus} from {t.sender} to {t.receiver}" for t in self.transfers)))
        facts += [
            (f"{d.area}, {d.rule}", f"{'yes' if d.accepted else 'no'} to {d.subject}: {d.reason}")
            for d in self.decisions[:_MOST_SHOWN]
        ]
        facts += [("and", f"{len(self.decisions) - _MOST_SHOWN:,} more decisions")] * (
            len(self.decisions) > _MOST_SHOWN
        )
        return Summary(f"Data exchange on {self.meters.network.name}, at a price of {self.price:g}.", facts)


def _facts(
    meters: MeterSet, areas: list[Label], failure: float, sigma: float, price: float, tuples: int
) -> knowledge.Facts:
    network, known = meters.network, {loosely(area): area for area in areas}
    used, rows = meters.of_kind(*ACTIVE), []
    for meter, at in zip(used, used.ends[:, 0].tolist()):
        owner = areas[at] if meter.owner is None else known.get(loosely(meter.owner))
        if owner is None:
            raise InputError(
                f"{meters.source}: the owner of {meter.id} is {meter.owner!r}, which is no area. "
                f"Use one of: {brief(known.values())}."
            )
        defaults: dict[str, Any] = {
            "failure": failure,
            "price": price,
            "sigma": math.degrees(sigma) if meter.kind == "angle" else sigma * network.base_mva,
        }
        rows.append(meter._replace(owner=owner, **{k: v for k, v in defaults.items() if getattr(meter, k) is None}))
    return knowledge.Facts(place_meters(network, rows), areas, tuples)


def _scheme(
    facts: knowledge.Facts, area: Label, added: frozenset[int] | None, bci: Mapping[Label, float] | None = None
) -> Scheme:
    grid, purchase = facts.meters.network, facts.purchase(area, added)
    own, meters = grid.labels(np.flatnonzero(facts.own(area))), facts.model(purchase)
    variances = knowledge.angle_variances(meters, set(own)) if analyze(meters.network, meters).observable else {}
    return Scheme(
        grid,
        own,
        grid.labels(sorted(added or ())),
        purchase.bought,
        purchase.price,
        meters,
        bci or facts.bci(meters),
        variances,
    )


def _transfers(schemes: Mapping[Label, Scheme], threshold: float, price: float) -> tuple[Transfer, ...]:
    """The principle for estimation data: where two models share a bus, the more credible estimate goes to its owner."""
    best: dict[tuple[Label, Label], Transfer] = {}
    for (sender, theirs), (receiver, ours) in permutations(schemes.items(), 2):
        for bus in (bus for bus in ours.own if bus in theirs.bci):
            rival = best[receiver, bus].after if (receiver, bus) in best else ours.bci[bus] + max(threshold, 1e-12)
            if theirs.bci[bus] > rival:
                best[receiver, bus] = Transfer(bus, sender, receiver, ours.bci[bus], theirs.bci[bus], price)
    return tuple(best.values())


def design_exchange(
    network: Source,
    meters: Source,
    areas: Source,
    *,
    proposal: Mapping[Label, Any] | None = None,
    failure: float = 0.01,
    sigma: float = 0.01,
    price: float = 1.0,
    estimate_price: float = 1.0,
    tuples: int = 3,
    threshold: float = 1e-6,
    closeness: float = 0.75,
    reach: int = 3,
    effort: int = 60,
) -> Exchange:
    """Find, for each area, the data to buy that brings its boundary buses close to the whole system's BCI.

    areas: a mapping of area to buses, or a table with the columns bus and area. A meter belongs to the area of its
        bus unless its `owner` says otherwise.
    proposal: a mapping of area to the foreign buses it would add. It is scored, and nothing is searched.
    failure, sigma, price: for meters that have none of their own; sigma is per unit.
    estimate_price: the price of one bus's estimate.
    threshold: a gain in BCI below this is not worth having (step 2).
    closeness: the share of its possible gain that each boundary bus must get (step 3.3).
    reach: the most foreign buses that one loop may pass through (principle 2).
    effort: how many schemes to try, in order of price, to undercut the one that steps 3 and 4 build.
    """
    for name, value in (("failure", failure), ("threshold", threshold), ("closeness", closeness)):
        check_number(name, value, 0, 1)
    for name, value, least in (("sigma", sigma, 1e-12), ("price", price, 0), ("estimate_price", estimate_price, 0)):
        check_number(name, value, least)
    check_number("reach", reach, 1, 20, whole=True)
    check_number("effort", effort, whole=True)
    given = load_meters(network, meters)
    grid = given.network
    facts = _facts(given, read_areas(areas, grid), failure, sigma, price, tuples)
    names = {loosely(area): area for area in facts.areas}
    if unknown := [area for area in proposal or () if loosely(area) not in names]:
        raise InputError(f"The proposal names the area {unknown[0]!r}. Use one of: {brief(names.values())}.")
    proposed = {names[loosely(area)]: grid.locate(buses, "proposal") for area, buses in (proposal or {}).items()}

    everywhere = facts.bci(facts.meters)
    settings = Settings(threshold, closeness, reach, effort)
    found, decisions = {}, []
    for area in names.values():
        alone = _scheme(facts, area, None)
        machine = Machine(facts, area, everywhere, alone.bci, settings)
        found[area] = _area(machine, alone, None if proposal is None else proposed.get(area, []))
        decisions += machine.decisions
    transfers = _transfers({area: outcome.scheme for area, outcome in found.items()}, threshold, float(estimate_price))
    for t in transfers:
        reason = f"BCI({t.bus}) rises from {t.before:.6f} to {t.after:.6f}"
        decisions.append(Decision(t.receiver, "estimation data", f"bus {t.bus} from {t.sender}", True, reason))
    return Exchange(facts.meters, found, transfers, tuple(decisions))


def _area(machine: Machine, alone: Scheme, proposed: list[int] | None) -> Area:
    facts, area = machine.facts, machine.area

    @cache
    def scheme_of(added: frozenset[int]) -> Scheme:
        if not added and proposed is not None:
            return alone
        built = _scheme(facts, area, added)
        return built if added or machine.shortfall(built.bci) < machine.shortfall(alone.bci) else alone

    if proposed is None:
        machine.judge_ties()
        added = machine.follow_steps()
        thrifty, proved = machine.economize(added)
        scheme, cheapest = scheme_of(added), scheme_of(thrifty)
        if round(machine.shortfall(cheapest.bci) - machine.shortfall(scheme.bci), 12) < 0:
            machine.note(
                "step 3", _action(scheme := cheapest), True, "trying whole schemes in order of price, this comes closer"
            )
    else:
        machine.judge_proposal(added := frozenset(proposed) - machine.own)
        scheme, cheapest, proved = scheme_of(added), None, False
    close, change = not machine.shortfall(scheme.bci), round(scheme.mean_bci - alone.mean_bci, 12)
    reason = (
        f"at price {scheme.price:g} the area's mean BCI {'falls' if change < 0 else 'rises'} by {abs(change):.2g}; "
    )
    reason += (
        "the boundary is close enough"
        if close
        else "the boundary is not close enough: it needs more data or new meters"
    )
    machine.note("step 4", _action(scheme), close, reason)
    if cheapest and close and scheme.price:
        rivals = "nothing cheaper that the principles allow is" if proved else "a higher effort may find a cheaper one"
        machine.note("economy", _action(cheapest), True, f"at price {cheapest.price:g} it is close enough; {rivals}")
    whole = _scheme(facts, area, frozenset(range(len(facts.areas))) - machine.own, machine.whole)
    boundary = machine.grid.labels(dict.fromkeys(own for own, _ in machine.ties))
    return Area(boundary, alone, scheme, whole, close, cheapest if close else None, proved and close)


def _action(scheme: Scheme) -> str:
    return f"extend to bus {brief(scheme.added)}" if scheme.added else "keep the own model"
