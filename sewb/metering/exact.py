"""A reliable plan with a true lower bound, on HiGHS.

RTUs are most of the cost, so they are settled first, by a covering program that gains cuts as they are violated.
Local search then thins the meters, while the joint program over meters and RTUs raises the bound. Both programs
are relaxations at every stage, so their bounds always hold.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from sewb.metering.cuts import Cut, bus_cuts, counting_cuts, quick_bound, violated_cuts
from sewb.metering.decoder import Decoder
from sewb.metering.local_search import vary
from sewb.metering.problem import Problem
from sewb.metering.pruning import all_at, prune
from sewb.support.arrays import Bools
from sewb.support.deadline import Deadline
from sewb.support.programs import Program, reaches, round_up

# A round is bounded by work, not by the clock, so that a search which ends by itself is repeatable.
_STEPS_PER_ROUND = 60
_ENTRIES_PER_ROUND = 20_000  # Matrix entries handed to the solver: many solves on a small grid, few on a large.
_NODES = 200
_LARGEST_JOINT = 1_500  # Candidates. Beyond that the joint program stalls at its root.


class Search:
    """The state of one search. `best` and `bound` are valid whenever it is stopped."""

    def __init__(self, problem: Problem, seed: int, deadline: Deadline) -> None:
        self.problem, self.deadline, self.rng = problem, deadline, np.random.default_rng(seed)
        self.decode, self.best = Decoder(problem), np.ones(len(problem.rtu), bool)
        self.on_rtus, self.on_meters = quick_bound(problem)
        self.joint_bound = 0.0
        self.costs = np.concatenate([problem.meter_costs, problem.rtu_costs])
        self.cuts: dict[Cut, None] = dict.fromkeys(bus_cuts(problem) + counting_cuts(problem))

    @property
    def bound(self) -> float:
        return round_up(max(self.on_rtus + self.on_meters, self.joint_bound), self.costs)

    @property
    def proved(self) -> bool:
        return reaches(self.bound, self.problem.cost(self.best))

    def _offer(self, plans: Iterable[Bools]) -> None:
        for plan in plans:
            if (self.problem.cost(plan), plan.sum()) <= (self.problem.cost(self.best), self.best.sum()):
                self.best = plan

    def _repaired(self, wanted: Bools) -> Bools:
        """A reliable plan that starts from the wanted meters."""
        order = self.rng.permutation(np.flatnonzero(~self.problem.installed))
        return self.decode(order[np.argsort(~wanted[order], kind="stable")].tolist())

    def _learn(self, plan: Bools) -> list[Cut]:
        fresh = []
        for cut in violated_cuts(self.problem, plan):
            self.deadline.check()
            fresh.append(cut)
        self.cuts |= dict.fromkeys(fresh)
        return fresh

    def _units(self, cut: Cut) -> list[int]:
        return np.unique(self.problem.rtu[list(cut.helpers)]).tolist()

    def _choose_rtus(self) -> None:
        problem = self.problem
        sites = Program(problem.rtu_costs, problem.rtu_installed, np.ones(len(problem.rtu_costs)))
        fresh, units = list(self.cuts), np.zeros(len(problem.rtu_costs), bool)
        while fresh:
            for cut in fresh:
                sites.require(near := self._units(cut), 2)
                if units[near].sum() >= 2 and not cut.holds(problem, all_at(problem, units)):
                    sites.require(
                        [unit for unit in near if not units[unit]], 1
                    )  # Two RTUs, but too few meters on them.
            solution = sites.solve(self.deadline, problem.bought(self.best))
            self.on_rtus = max(self.on_rtus, round_up(solution.bound, problem.rtu_costs))
            if solution.values is not None:
                wanted = all_at(problem, units := solution.values > 0)
                self.start = self._repaired(wanted)
                self._offer([self.start])
                fresh = self._learn(wanted)

    def _count_meters(self) -> None:
        """Bound the cost of the meters as if RTUs were free."""
        problem = self.problem
        meters = Program(problem.meter_costs, problem.installed, np.ones(len(problem.rtu)))
        for cut in self.cuts:
            meters.require(cut.helpers, cut.short + 2)
        solution = meters.solve(self.deadline, self.best, gap=1e-3, nodes=1)
        self.on_meters = max(self.on_meters, round_up(solution.bound, problem.meter_costs))

    def _joint_program(self) -> Program:
        problem, size = self.problem, len(self.problem.rtu)
        joint = Program(
            self.costs, np.concatenate([problem.installed, problem.rtu_installed]), np.ones(len(self.costs))
        )
        for meter, unit in enumerate(problem.rtu.tolist()):
            joint.require([size + unit, meter], 0, [1, -1])
        if self.on_rtus:
            unit_cost = problem.rtu_costs.max()
            joint.require(
                range(size, len(self.costs)), self.on_rtus / unit_cost - 1e-7, (problem.rtu_costs / unit_cost).tolist()
            )
        for cut in self.cuts:
            self._require(joint, cut, self.best)
        return joint

    def _require(self, joint: Program, cut: Cut, plan: Bools) -> None:
        """Add a cut. Of its rows for the loss of an RTU, only the one that this plan strains most is worth its size."""
        helpers, rtu = np.array(cut.helpers), self.problem.rtu
        joint.require(cut.helpers, cut.short + 2)
        joint.require([len(rtu) + unit for unit in self._units(cut)], 2)
        if (held := np.bincount(rtu[helpers[plan[helpers]]])).max(initial=0) > 2:
            joint.require(helpers[rtu[helpers] != held.argmax()].tolist(), cut.short)

    def _tighten(self, joint: Program) -> None:
        """Solve the joint program once, and cut off its solution or take it as a plan."""
        problem = self.problem
        solution = joint.solve(self.deadline, np.concatenate([self.best, problem.bought(self.best)]), nodes=_NODES)
        self.joint_bound = max(self.joint_bound, solution.bound)
        if solution.values is not None and not self.proved:
            plan = solution.values[: len(problem.rtu)] > 0
            for cut in (fresh := self._learn(plan)):
                self._require(joint, cut, plan)
            self._offer([self._repaired(plan) if fresh else plan])

    def rounds(self, patience: int) -> Iterator[None]:
        """Search until the plan is proved optimal, or `patience` rounds in a row improve neither it nor the bound."""
        problem = self.problem
        self.start = self._repaired(self.best)  # The plan on the latest choice of RTUs.
        self._offer([self.start])
        yield
        with self.deadline.part(0.5):
            self._choose_rtus()
        with self.deadline.part(0.2):
            self._count_meters()
        yield
        self._offer(prune(problem, self.start, self.rng, self.deadline))
        joint, idle, credit = self._joint_program(), 0, 0
        while idle < patience and not self.proved:
            before = problem.cost(self.best), self.bound
            yield
            for _ in range(min(_STEPS_PER_ROUND, len(problem.rtu) // 6 + 1)):
                self._offer([vary(problem, self.best, self.rng, self.deadline)])
            credit += _ENTRIES_PER_ROUND * (len(problem.rtu) <= _LARGEST_JOINT)
            while credit > 0 and not self.proved:
                self._tighten(joint)
                credit -= joint.entry_count + 2_000
            idle = 0 if (problem.cost(self.best), self.bound) != before else idle + 1
