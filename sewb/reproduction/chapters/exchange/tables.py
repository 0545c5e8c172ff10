"""The paper's tables, from results that the notebook has computed."""

import math
from collections.abc import Mapping
from statistics import fmean

from sewb.estimation.results import Estimate
from sewb.exchange.results import Credibility, Exchange, Scheme
from sewb.reproduction.comparison import compare
from sewb.reproduction.judging import Value
from sewb.reproduction.results import Comparison

_LARGEST_LISTED = {5: 2, 6: 3, 11: 2, 13: 3}  # The size of the largest tuple that the paper lists for each bus.
_SQUARE_DEGREE = math.radians(1) ** 2


def figures(harmful: Exchange, helpful: Exchange) -> dict[str, Scheme]:
    """B's four models under the names of Tables 2 and 3, from the exchanges of Fig. 4 and Fig. 5."""
    fig_4, fig_5 = harmful.areas["B"], helpful.areas["B"]
    return {"Fig. 3": fig_4.alone, "Fig. 4": fig_4.scheme, "Fig. 5": fig_5.scheme, "whole system": fig_5.whole}


def section_2(sample: Credibility) -> Comparison:
    """The descriptors and the weak bus set that section II states. Each list is cut at the size where theirs stops."""
    weak = frozenset(sample.weak_buses("P9-10 P10 P12-13"))
    cells: dict[str, Value] = {"weak buses of P9-10 P10 P12-13": weak}
    for bus, size in _LARGEST_LISTED.items():
        cells[f"BRD({bus})"] = {"+".join(ids) for ids in sample.descriptor(bus) if len(ids) <= size}
    return compare("exchange", "Section II", cells)


def table_1(sample: Credibility) -> Comparison:
    """Table 1: the BCI of three buses of system S."""
    return compare("exchange", "Table 1", {f"BCI({bus})": sample.bci[bus] for bus in (5, 11, 13)})


def table_2(models: Mapping[str, Scheme]) -> Comparison:
    """Table 2: the mean BCI of B's own buses in each of the `figures`."""
    return compare("exchange", "Table 2", {name: model.mean_bci for name, model in models.items()})


def table_3(models: Mapping[str, Scheme], ac: Mapping[str, Estimate]) -> Comparison:
    """Table 3 on the DC model. Other readings of it, three of them from the `ac` estimates, stand below unscored."""
    cells = {}
    others = {}
    for name, model in models.items():
        cells[name] = model.mean_variance or math.inf
        angles = fmean(ac[name].angle_variances[bus] for bus in model.own) * _SQUARE_DEGREE
        magnitudes = fmean(ac[name].magnitude_variances[bus] for bus in model.own)
        means = {
            "DC, every bus of the model": fmean(model.variances.values()),
            "AC angles": angles,
            "AC magnitudes": magnitudes,
            "AC, both": (angles + magnitudes) / 2,
        }
        others[name] = {row: f"{mean:.4e}" for row, mean in means.items()}
    return compare("exchange", "Table 3", cells).beside(others)
