"""Tell what kind of thing a user has passed, without importing the library that it may come from."""

import os
import re
import sys
from typing import TYPE_CHECKING, TypeGuard

from sewb.support.errors import InputError

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from pandapower import pandapowerNet

_FILE_NAME = re.compile(r"[/\\]|\.(csv|tsv|txt|xlsx?|json|py|pkl|pickle|mat|m)$", re.IGNORECASE)


def _is_instance(source: object, library: str, class_name: str) -> bool:
    """`isinstance` for a library's public class. If the library was never imported, nothing is an instance."""
    public_class = getattr(sys.modules.get(library), class_name, None)
    return public_class is not None and isinstance(source, public_class)


def is_frame(source: object) -> TypeGuard["pd.DataFrame"]:
    """Whether it is a pandas DataFrame.

    >>> is_frame(sewb.load_network("gram3").to_frame()), is_frame("gram3")
    (True, False)
    """
    return _is_instance(source, "pandas", "DataFrame")


def is_series(source: object) -> TypeGuard["pd.Series"]:
    """Whether it is a pandas Series.

    >>> is_series(sewb.load_network("gram3").to_frame()["x"])
    True
    """
    return _is_instance(source, "pandas", "Series")


def is_graph(source: object) -> TypeGuard["nx.Graph"]:
    """Whether it is a networkx graph, or offers the same methods.

    >>> is_graph([(1, 2)])
    False
    """
    return hasattr(source, "is_multigraph")


def is_net(source: object) -> TypeGuard["pandapowerNet"]:
    """Whether it is a pandapower net.

    >>> is_net({"bus": []})
    False
    """
    return _is_instance(source, "pandapower", "pandapowerNet")


def is_file(source: object) -> TypeGuard[str | os.PathLike[str]]:
    """Whether to open the source. A name that looks like a file's is opened even if absent, for the right error.

    >>> is_file("absent.csv"), is_file("P1-2")
    (True, False)
    """
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    if "\0" in source:
        return False
    return os.path.isfile(source) or bool(_FILE_NAME.search(source))


def refuse_program(name: str, data: bytes) -> None:
    """Refuse a pickle or Python source, which only running it could read.

    >>> refuse_program("grid.csv", b"from,to")
    """
    suffix = os.path.splitext(name)[1].lower()
    remedy = "If you trust it, open it yourself and pass the object, or save that as CSV or with pandapower.to_json."
    if suffix in (".p", ".pkl", ".pickle") or re.match(rb"\x80[\x02-\x05]", data):
        raise InputError(f"{name} is a Python pickle, which can run code and is never loaded. {remedy}")
    if suffix in (".py", ".pyw", ".pyc", ".ipynb"):
        raise InputError(f"{name} is a Python file, which is never run. {remedy}")


def is_net_or_its_file(source: object) -> bool:
    """Whether it is a pandapower net, or a JSON file that should hold one.

    >>> is_net_or_its_file("town.json")
    True
    """
    return is_net(source) or (is_file(source) and str(source).lower().endswith(".json"))
