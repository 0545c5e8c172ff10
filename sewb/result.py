"""What every result has in common: it prints, shows in a notebook, and converts to JSON and a DataFrame."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Facts = list[tuple[str, str]]


class Result(ABC):
    """Base of results. Subclasses are frozen dataclasses declared with ``repr=False``."""

    @abstractmethod
    def _summary(self) -> tuple[str, Facts]:
        """A headline, and labelled facts under it."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result as a table."""

    def __repr__(self) -> str:
        headline, facts = self._summary()
        width = max((len(label) for label, _ in facts), default=0)
        return "\n".join([headline, *(f"  {label:<{width}}  {text}" for label, text in facts)])

    def _repr_html_(self) -> str:
        headline, facts = self._summary()
        cell = 'style="text-align:left;vertical-align:top"'
        rows = "".join(
            f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(text)}</td></tr>" for label, text in facts
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(headline)}</strong></p>'
            f'<table style="margin-left:0;table-layout:auto">{rows}</table></div>'
        )


def plain(value: Any) -> Any:
    """A value as JSON would give it back: lists for tuples, and text for keys."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value


def frame(
    columns: Mapping[str, Any] | Sequence[Any], index: str | None = None, names: Sequence[str] = ()
) -> "pd.DataFrame":
    """Build a DataFrame from columns, or from rows and `names`. pandas loads on first use."""
    import pandas as pd

    table = pd.DataFrame(columns, columns=list(names) or None)
    return table.set_index(index) if index else table
