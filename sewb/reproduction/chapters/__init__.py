"""What each paper's notebook keeps out of sight: naming the cells of its tables, and its step-by-step displays."""

from importlib import import_module
from types import ModuleType

from sewb.reproduction.records import PAPERS
from sewb.support.errors import check_choice


def chapter(paper: str) -> ModuleType:
    """The tables and displays of a paper's notebook. Each takes results that the notebook has computed.

    `help` on what this returns lists them.

    >>> "table_1" in sewb.chapter("gram").__all__
    True
    """
    check_choice("paper", paper, tuple(PAPERS))
    return import_module(f"sewb.reproduction.chapters.{paper}")
