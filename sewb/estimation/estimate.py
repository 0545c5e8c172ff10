"""The state estimate, and what its residuals say about bad data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isnan
from typing import TYPE_CHECKING, Any

import numpy as np

from sewb.exact.elimination import factorize
from sewb.exact.signatures import proportional_classes, shared_classes
from sewb.io.loading import load_meters
from sewb.io.sources import Source
from sewb.model.labels import Label
from sewb.model.meters import ACTIVE, INJECTIONS, REACTIVE, Meter, MeterSet
from sewb.model.network import zero_injection_positions
from sewb.model.placing import place_meters
from sewb.observability.analysis import analyze
from sewb.observability.islands import undetermined_lines
from sewb.observability.jacobian import modular_jacobian
from sewb.support.arrays import groups
from sewb.support.errors import InputError, check_choice, check_number
from sewb.support.memory import collector_paused
from sewb.support.result import Result, Summary, frame, plain
from sewb.support.text import braces, brief, count

if TYPE_CHECKING:
    import pandas as pd

MODELS = ("auto", "dc", "ac")


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """A weighted least-squares estimate. Angles are in degrees, magnitudes per unit, residuals in each meter's unit.

    An unobservable plan has `islands`, `restore` and no state. `objective` is tested against `threshold` by
    chi-square. `suspects` are the meter with the largest normalized residual, if that is too large, and the rest of
    its critical set: where there are several, the error cannot be located among them. An error in an `undetectable`
    meter, a critical measurement, leaves no trace, and its normalized residual is None.
    """

    model: str
    meters: MeterSet
    observable: bool
    islands: tuple[tuple[Label, ...], ...]
    restore: tuple[str, ...]
    undetectable: tuple[str, ...]
    unlocatable: tuple[tuple[str, ...], ...]
    angles: Mapping[Label, float] = field(default_factory=dict)
    magnitudes: Mapping[Label, float] = field(default_factory=dict)
    angle_variances: Mapping[Label, float] = field(default_factory=dict)
    magnitude_variances: Mapping[Label, float] = field(default_factory=dict)
    residuals: Mapping[str, float] = field(default_factory=dict)
    normalized_residuals: Mapping[str, float | None] = field(default_factory=dict)
    objective: float | None = None
    degrees_of_freedom: int = 0
    threshold: float | None = None
    bad_data: bool = False
    suspects: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in vars(self).items() if name != "meters"}

    def to_frame(self) -> "pd.DataFrame":
        """The state, one row a bus."""
        columns = {"angle": self.angles, "angle_variance": self.angle_variances}
        if self.model == "ac":
            columns |= {"magnitude": self.magnitudes, "magnitude_variance": self.magnitude_variances}
        return frame(
            {"bus": list(self.angles), **{name: list(values.values()) for name, values in columns.items()}}, "bus"
        )

    def residual_frame(self) -> "pd.DataFrame":
        """The residuals, one row a meter."""
        rows = [(m.id, m.value, self.residuals.get(m.id), self.normalized_residuals.get(m.id)) for m in self.meters]
        return frame(rows, "id", ["id", "value", "residual", "normalized"]).astype(float)

    def _summary(self) -> Summary:
        title = f"{self.model.upper()} estimate of {self.meters.network.name} from {count(len(self.meters), 'meter')}"
        if not self.observable:
            facts = [
                (count(len(self.islands), "island"), braces(self.islands)),
                ("to restore, add", brief(self.restore, 30)),
            ]
            return Summary(f"No {title}: the grid is not observable.", facts)
        verdict = "no sign of bad data"
        if self.suspects:
            verdict = f"bad data in {self.suspects[0]}"
            if len(self.suspects) > 1:
                verdict = f"bad data in one of {brief(self.suspects)}, a critical set, where it cannot be located"
        elif self.bad_data:
            verdict = "the readings fit badly, though no single meter stands out"
        test = "not possible: no meter is redundant"
        if self.threshold is not None:
            test = f"{self.objective:.2f} against a limit of {self.threshold:.2f}"
            test += f", on {self.degrees_of_freedom:,} degrees of freedom"
        largest = max((abs(value) for value in self.normalized_residuals.values() if value is not None), default=0)
        return Summary(
            f"{title}: {verdict}.",
            [
                ("angles, degrees", brief((f"{bus}: {angle:.2f}" for bus, angle in self.angles.items()), 30)),
                *[("magnitudes", brief((f"{bus}: {v:.4f}" for bus, v in self.magnitudes.items()), 30))]
                * (self.model == "ac"),
                ("chi-square test", test),
                ("largest normalized residual", f"{largest:.2f}"),
                ("errors cannot be detected in", brief(self.undetectable)),
                ("errors cannot be located within", braces(self.unlocatable, 4)),
            ],
        )


@collector_paused()
def estimate(
    network: Source, meters: Source, *, model: str = "auto", zero_injection: object = "none", confidence: float = 0.99
) -> Estimate:
    """Estimate the state from the meters' `value` and `sigma`, and test the readings for bad data.

    model: ``"dc"`` uses the active-power and angle meters; ``"ac"`` uses all, and needs the Q-V half observable too;
        ``"auto"`` is AC if any meter is reactive. A missing sigma is 0.01 per unit.
    zero_injection: ``"auto"`` or buses, which get injection meters that read 0 with a sigma of 0.0001 per unit.
    confidence: of the chi-square test, and of the limit on the largest normalized residual, which is at least 3.

    In a part with no angle meter, the reference bus keeps the angle that the grid's data gives it.
    """
    check_choice("model", model, MODELS)
    check_number("confidence", confidence, 0.5, 0.999999)
    given = load_meters(network, meters)
    ac = model == "ac" or (model == "auto" and bool(given.is_kind("reactive_flow", "reactive_injection").any()))
    used, grid = given if ac else given.of_kind(*ACTIVE), given.network
    if transit := grid.labels(zero_injection_positions(grid, zero_injection)):
        zeros = [
            Meter(kind, bus, value=0.0, sigma=1e-4 * grid.base_mva) for bus in transit for kind in INJECTIONS[: 1 + ac]
        ]
        used = place_meters(grid, [*used, *zeros])
    known = {"model": "ac" if ac else "dc", "meters": used, **_structure(used, ac)}
    if not known["observable"]:
        return Estimate(**known)
    if missing := [meter.id for meter in used if meter.value is None]:
        raise InputError(
            f"{given.source} gives no value for {brief(missing)}. Fill in the 'value' column, or simulate readings."
        )
    return Estimate(**known, **_fitted(used, ac, confidence, known["undetectable"], known["unlocatable"]))


def _structure(used: MeterSet, ac: bool) -> dict[str, Any]:
    """What the exact engine says of the P-angle half and, for AC, the Q-V half. RTUs play no part, which saves time."""
    grid, rows = used.network, modular_jacobian(used)
    halves = [np.flatnonzero(used.is_kind(*kinds)) for kinds in (ACTIVE, REACTIVE)[: 1 + ac]]
    factors = [factorize(rows.take(half)) for half in halves]
    numbers = [(half, proportional_classes(each.signatures(3))) for half, each in zip(halves, factors)]
    blind = undetermined_lines(grid, factors[0]).any() or (ac and factors[1].rank < len(grid.buses))
    reports = [analyze(grid, used, model=half) for half in ("active", "reactive")[: 1 + ac] if blind]
    return {
        "observable": not blind,
        "islands": next((r.islands for r in reports if not r.observable), tuple(map(grid.labels, groups(grid.parts)))),
        "restore": tuple(name for report in reports for name in report.restore),
        "undetectable": tuple(name for half, of in numbers for name in used.ids_at(half[of < 0].tolist())),
        "unlocatable": tuple(used.ids_at(half[ids].tolist()) for half, of in numbers for ids in shared_classes(of)),
    }


def _fitted(used: MeterSet, ac: bool, confidence: float, critical: tuple[str, ...], sets: Any) -> dict[str, Any]:
    from scipy.special import chdtri, ndtri

    from sewb.estimation.models import units
    from sewb.estimation.wls import fit_ac, fit_dc

    fit, buses = (fit_ac if ac else fit_dc)(used), used.network.buses
    variances, size = np.zeros(len(fit.state)), len(buses)
    variances[fit.free], spread = fit.gain.variances()
    # Which meters are critical is known exactly. The floor only keeps rounding from inflating a faint residual.
    normalized = fit.residuals / np.sqrt(np.maximum(spread, 1e-6))
    normalized[used.locate(critical)] = np.nan
    freedom, objective = len(used) - len(fit.free), float(fit.residuals @ fit.residuals)
    threshold = float(chdtri(freedom, 1 - confidence)) if freedom else None
    failed = threshold is not None and objective > threshold
    suspects: tuple[str, ...] = ()
    if not np.isnan(normalized).all():
        largest = int(np.nanargmax(abs(normalized)))
        by_chance = -ndtri((1 - confidence) / (2 * len(used)))  # What the largest of this many good readings may reach.
        if abs(normalized[largest]) > (3 if failed else max(3, by_chance)):
            suspects = next((ids for ids in sets if used.ids[largest] in ids), (used.ids[largest],))
    return {
        "angles": dict(zip(buses, np.degrees(fit.state[:size]).tolist())),
        "magnitudes": dict(zip(buses, fit.state[size:].tolist())),
        "angle_variances": dict(zip(buses, (variances[:size] * (180 / np.pi) ** 2).tolist())),
        "magnitude_variances": dict(zip(buses, variances[size:].tolist())),
        "residuals": dict(zip(used.ids, (fit.residuals * fit.sigmas * units(used)).tolist())),
        "normalized_residuals": {name: None if isnan(r) else r for name, r in zip(used.ids, normalized.tolist())},
        "objective": objective,
        "degrees_of_freedom": freedom,
        "threshold": threshold,
        "bad_data": failed or bool(suspects),
        "suspects": suspects,
    }
