"""The commands' flags. One that is not given is not passed on, so every default lives in the Python function."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from sewb import __version__
from sewb.cli import commands
from sewb.estimation.estimate import MODELS as ESTIMATORS
from sewb.metering.planning import METHODS as PLANNERS
from sewb.observability.analysis import HALVES
from sewb.observability.susceptances import REACTANCES
from sewb.pmu.placement import METHODS as PLACERS
from sewb.pmu.rules import CRITERIA, RULES


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


class _Gather(argparse.Action):
    """A list of buses, which a repeat of the flag adds to."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, *_: Any, **__: Any
    ) -> None:
        setattr(namespace, self.dest, ",".join(filter(None, [getattr(namespace, self.dest, ""), values])))


def _flag(text: str, kind: Any = str, metavar: str | None = None, **more: Any) -> dict[str, Any]:
    """A flag that takes a value of a type, or one of a tuple of choices, of which the first is the default."""
    return {
        "help": text,
        **({"choices": kind} if isinstance(kind, tuple) else {"type": kind, "metavar": metavar}),
        **more,
    }


_SHARED = {
    "network": {"metavar": "NETWORK", "help": "a bundled grid such as ieee14, a MATPOWER case name, or a file"},
    "meters": {"metavar": "METERS", "help": "a meter table, or ids such as 'P6 P1-6'"},
    "--json": {"action": "store_true", "help": "print one JSON object"},
    "--encoding": _flag("the code page of CSV files that are not Unicode", metavar="NAME"),
    "--reactances": _flag("the susceptances of the model", REACTANCES),
    "--zero-injection": _flag(
        "buses whose zero injection counts as a meter (none)", metavar="none|auto|LIST", action=_Gather
    ),
    "--time-limit": _flag("stop with the best answer so far (60)", float, "S"),
    "--seed": _flag("seed of the random choices (0)", int, "N"),
    "--forbidden": _flag("buses that may get nothing new", metavar="LIST", action=_Gather),
    "--failure": _flag("failure probability of meters that have none of their own (0.01)", float, "Q"),
    "--tuples": _flag("the largest critical tuples to count (3)", int, "K"),
}


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="sewb", description="What can these meters see of this power grid, and where should the next ones go?"
    )
    top.add_argument("--version", action="version", version=f"sewb {__version__}")
    choices = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(run: Callable[..., Any], shared: str, **own: dict[str, Any]) -> argparse.ArgumentParser:
        sub = choices.add_parser(
            run.__name__,
            help=run.__doc__,
            description=run.__doc__,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        names = shared.split() + ["--json", "--encoding"] * ("network" in shared)
        for name, settings in (
            {f"--{name.replace('_', '-')}": flag for name, flag in own.items()} | {n: _SHARED[n] for n in names}
        ).items():
            sub.add_argument(name, **settings)
        sub.set_defaults(run=run)
        return sub

    reproduce = command(commands.reproduce, "--json", out=_flag("the results folder (results)", metavar="DIR"))
    reproduce.add_argument("papers", nargs="*", metavar="PAPER", help="gram, metering, exchange or pmu (all)")
    reproduce.add_argument(
        "-p", dest="parameters", nargs=2, action="append", metavar=("NAME", "VALUE"), help="set a notebook parameter"
    )
    command(commands.lab, "", dir=_flag("where the copy lives (workbench)", metavar="DIR", dest="folder"))
    command(commands.info, "network")
    command(
        commands.analyze,
        "network meters --zero-injection --reactances",
        tuples=_flag("also list the critical tuples up to this size", int, "K"),
        candidates=_flag("meters from which to restore observability", metavar="METERS"),
        model=_flag("judge the P-angle or the Q-V half", HALVES),
    )
    command(
        commands.screen,
        "network meters --zero-injection --reactances",
        jobs=_flag("workers; -1 for all cores (1)", int, "N"),
    )
    command(
        commands.pmu,
        "network --forbidden --time-limit --seed",
        criterion=_flag("the outages to bear", CRITERIA),
        method=_flag("how to search", PLACERS),
        zero_injection=_flag("buses where the current law is known (auto)", metavar="auto|none|LIST", action=_Gather),
        rule=_flag("what the current law reveals", RULES),
        installed=_flag("buses that have a PMU", metavar="LIST", action=_Gather),
        costs=_flag("a table of bus and cost", metavar="FILE"),
        spares={"action": "store_true", "help": "allow two PMUs on one bus"},
        alternatives=_flag("list up to this many optimal placements (1)", int, "N"),
    )
    command(
        commands.plan,
        "network --forbidden --reactances --time-limit --seed",
        method=_flag("how to search", PLANNERS),
        existing=_flag("meters that are installed", metavar="METERS"),
        out=_flag("write the plan as a meter table", metavar="CSV"),
        meter_cost=_flag("the usual cost of a meter (4.5)", float, "C"),
        rtu_cost=_flag("the usual cost of an RTU (100)", float, "C"),
        meter_costs=_flag("a meter table with a price column", metavar="FILE"),
        site_costs=_flag("a table of bus and cost", metavar="FILE"),
        patience=_flag("exact: rounds without a gain before it ends (12)", int, "N"),
        population=_flag("ea: individuals (20)", int, "N"),
        generations=_flag("ea: generations (200)", int, "N"),
        mutation=_flag("ea: the chance that a child mutates (0.9)", float, "P"),
        no_prune={"action": "store_false", "dest": "prune", "help": "ea: leave out the last step, as the paper does"},
    )
    command(commands.credibility, "network meters --failure --tuples --zero-injection --reactances")
    command(
        commands.exchange,
        "network meters --failure --tuples",
        areas=_flag("a table of bus and area", metavar="FILE", required=True),
        propose={
            "nargs": 2,
            "action": "append",
            "metavar": ("AREA", "LIST"),
            "help": "score an area's extension to these buses",
        },
        sigma=_flag("per-unit accuracy of meters that have none (0.01)", float, "S"),
        price=_flag("price of meters that have none (1)", float, "C"),
        estimate_price=_flag("price of one bus's estimate (1)", float, "C"),
        threshold=_flag("the least gain in BCI worth having (1e-6)", float, "G"),
        closeness=_flag("the share of the possible gain to reach (0.75)", float, "SHARE"),
        reach=_flag("the most foreign buses in one loop (3)", int, "N"),
        effort=_flag("schemes to try in order of price (60)", int, "N"),
    )
    command(
        commands.estimate,
        "network meters --zero-injection --seed",
        model=_flag("the estimator; auto is ac if any meter is reactive", ESTIMATORS),
        confidence=_flag("of the bad-data tests (0.99)", float, "P"),
        simulate={"action": "store_true", "help": "make the readings from the grid's power flow"},
    )
    return top
