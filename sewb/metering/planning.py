"""Plan meters and RTUs by either method, once or over many seeds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb.io.bus_tables import is_mapping, read_costs
from sewb.io.loading import load_meters, load_network
from sewb.io.sources import Source
from sewb.metering import pruning
from sewb.metering.cuts import is_reliable, quick_bound
from sewb.metering.problem import METER_COST, RTU_COST, Problem, build_problem
from sewb.model.labels import Label, label_order
from sewb.model.meters import ACTIVE, FLOWS, INJECTIONS, MeterSet
from sewb.model.placing import place_meters
from sewb.support.arrays import Bools
from sewb.support.deadline import Deadline
from sewb.support.errors import InputError, check_choice, check_number
from sewb.support.parallel import run_each
from sewb.support.programs import reaches
from sewb.support.result import Result, Summary
from sewb.support.text import brief, count

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("exact", "ea")
Progress = Callable[[int, float], None]


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """A reliable metering plan. `meters` and `rtus` include what was installed; `cost` is that of the rest.

    No reliable plan costs less than `lower_bound`. `stopped` is None, ``"time limit"`` or ``"interrupted"``. For the
    evolutionary algorithm, `history` and `champions` hold each generation's best cost and plan, before pruning.
    """

    method: str
    meters: MeterSet
    new_meters: tuple[str, ...]
    rtus: tuple[Label, ...]
    new_rtus: tuple[Label, ...]
    cost: float
    lower_bound: float
    optimal: bool
    stopped: str | None
    history: tuple[float, ...]
    champions: tuple[MeterSet, ...]

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save at most."""
        return 1 - self.lower_bound / self.cost if self.cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "meters": list(self.meters.ids),
            "rtus": list(self.rtus),
            "new_meters": list(self.new_meters),
            "new_rtus": list(self.new_rtus),
            "lower_bound": self.lower_bound,
            "gap": round(self.gap, 9),
            "optimal": self.optimal,
            "stopped": self.stopped,
            "history": list(self.history),
        }

    def to_frame(self) -> "pd.DataFrame":
        """The meter table, with a column that marks the new meters."""
        table = self.meters.to_frame()
        return table.assign(new=table["id"].isin(self.new_meters))

    def _summary(self) -> Summary:
        status = (
            "proved optimal"
            if self.optimal
            else f"at most {self.gap:.2%} above the optimum (bound {self.lower_bound:,.2f})"
        )
        flows, injections = (self.meters.is_kind(*kinds).sum() for kinds in (FLOWS, INJECTIONS))
        return Summary(
            f"A reliable plan for {self.meters.network.name} at cost {self.cost:,.2f}: {status}.",
            [
                ("method", self.method + (f" (stopped: {self.stopped})" if self.stopped else "")),
                ("in all", f"{count(flows, 'flow')}, {count(injections, 'injection')}, {count(len(self.rtus), 'RTU')}"),
                (count(len(self.new_rtus), "new RTU"), brief(self.new_rtus, 40)),
                (count(len(self.new_meters), "new meter"), brief(self.new_meters, 40)),
            ],
        )


def plan_meters(
    network: Source,
    *,
    method: str = "exact",
    existing: Source = None,
    meter_cost: float = METER_COST,
    rtu_cost: float = RTU_COST,
    meter_costs: Source = None,
    site_costs: Source = None,
    forbidden: Any = (),
    reactances: str = "actual",
    time_limit: float | None = 60,
    seed: int = 0,
    patience: int = 12,
    population: int = 20,
    generations: int = 200,
    mutation: float = 0.9,
    prune: bool = True,
    progress: Progress | None = None,
) -> Plan:
    """Find a cheap plan that is observable and has no critical measurement, critical set or critical RTU.

    method: ``"exact"`` (a plan and a lower bound, on HiGHS) or ``"ea"`` (the paper's evolutionary algorithm).
    existing: meters that are installed. They and their RTUs are free.
    meter_cost, rtu_cost: the usual costs. `meter_costs` (a mapping of id to cost, or a meter table with prices) and
        `site_costs` (a mapping or table of bus to cost) give exceptions.
    forbidden: buses that may get no new meter or RTU.
    patience: the exact method ends after this many rounds in a row without a gain.
    population, generations, mutation: the evolutionary algorithm's size and its chance of mutating a child.
    prune: finish the evolutionary algorithm by dropping needless meters and RTUs. False is the paper's method.
    progress: called with the number of the generation or round, and the best cost so far.

    At `time_limit` seconds or on Ctrl-C, the best reliable plan so far is returned.
    """
    check_choice("method", method, METHODS)
    for name, value, least in (
        ("seed", seed, 0),
        ("patience", patience, 0),
        ("population", population, 2),
        ("generations", generations, 0),
    ):
        check_number(name, value, least, whole=True)
    check_number("mutation", mutation, 0, 1)
    deadline, installed = Deadline(time_limit), load_meters(network, existing)
    problem = build_problem(installed, meter_cost, rtu_cost, meter_costs, site_costs, forbidden, reactances)
    report = progress or (lambda step, cost: None)
    champions: list[Bools] = []
    if is_reliable(problem, problem.installed):
        best, bound = problem.installed, 0.0
    elif method == "exact":
        best, bound = _exact(problem, int(seed), patience, deadline, report)
    else:
        champions = _evolved(
            problem, population, generations, mutation, int(seed), deadline, report, 0.75 if prune else 1
        )
        best, bound = champions[-1], sum(quick_bound(problem))
        if prune and deadline.stopped != "interrupted":
            best = _pruned(problem, best, int(seed), deadline)

    def meters_of(plan: Bools) -> MeterSet:
        new = problem.meters.take(plan & ~problem.installed)
        return (
            problem.meters.take(plan)
            if installed.is_kind(*ACTIVE).all()
            else place_meters(installed.network, [*installed, *new])
        )

    meters, cost = meters_of(best), problem.cost(best)
    rtus = tuple(sorted(meters.rtus.labels, key=label_order))
    distinct = {id(plan): meters_of(plan) for plan in {id(plan): plan for plan in champions}.values()}
    return Plan(
        method=method,
        meters=meters,
        new_meters=meters.ids[len(installed) :],
        rtus=rtus,
        new_rtus=tuple(sorted(set(rtus) - set(installed.rtus.labels), key=label_order)),
        cost=cost,
        lower_bound=cost if reaches(bound, cost) else round(bound, 9),
        optimal=reaches(bound, cost),
        stopped=deadline.stopped,
        history=tuple(map(problem.cost, champions)),
        champions=tuple(distinct[id(plan)] for plan in champions),
    )


def _exact(problem: Problem, seed: int, patience: int, deadline: Deadline, report: Progress) -> tuple[Bools, float]:
    from sewb.metering.exact import Search

    search = Search(problem, seed, deadline)
    with deadline:
        for step, _ in enumerate(search.rounds(patience)):
            report(step, problem.cost(search.best))
    return search.best, search.bound


def _evolved(
    problem: Problem,
    population: int,
    generations: int,
    mutation: float,
    seed: int,
    deadline: Deadline,
    report: Progress,
    share: float,
) -> list[Bools]:
    """The best plan of each generation, found within a share of the time that is left."""
    from sewb.metering.evolution import evolve

    champions = [np.ones(len(problem.rtu), bool)]
    with deadline, deadline.part(share):
        for generation, plan in evolve(problem, population, generations, mutation, seed):
            if generation == len(champions):
                report(generation - 1, problem.cost(champions[-1]))
            champions[generation:] = [plan]
            deadline.check()
        report(generations, problem.cost(champions[-1]))
    return champions


def _pruned(problem: Problem, best: Bools, seed: int, deadline: Deadline) -> Bools:
    with deadline:
        for plan in pruning.prune(problem, best, np.random.default_rng(seed), deadline):
            best = min(plan, best, key=problem.cost)
    return best


def plan_seeds(network: Source, seeds: Iterable[int], *, jobs: int | None = None, **options: Any) -> tuple[Plan, ...]:
    """Run `plan_meters` once for each seed, through joblib. `jobs` is its number of workers.

    There is no time limit unless `options` sets one, so the plans do not depend on the workers or their speed.
    """
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds cannot be {seeds!r}. Give a list, such as range(8).")
    grid = load_network(network)
    # Files are read here: workers on other machines cannot open them.
    settings = {"time_limit": None, **options, "existing": load_meters(grid, options.get("existing"))}
    settings["site_costs"] = read_costs(options.get("site_costs"), grid)
    if not is_mapping(options.get("meter_costs")):
        settings["meter_costs"] = load_meters(grid, options.get("meter_costs"))
    return tuple(run_each(lambda seed: plan_meters(grid, **{**settings, "seed": seed}), seeds, jobs))
