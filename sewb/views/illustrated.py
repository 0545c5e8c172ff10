"""Widgets that leave a picture behind, for wherever no kernel runs."""

from typing import Any

import ipywidgets as widgets

from sewb.views.svg import Picture


class Illustrated(widgets.VBox):
    def _picture(self) -> Picture:
        raise NotImplementedError

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        picture = self._picture()
        return super()._repr_mimebundle_(**options) | {"image/svg+xml": picture.svg, "text/plain": repr(picture)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"
