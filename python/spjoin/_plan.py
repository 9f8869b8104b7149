"""What a plan returns."""

import html
from dataclasses import dataclass

from ._summary import Summary


@dataclass(frozen=True, repr=False)
class Plan:
    """The forecast of a join. It prints as a table, and a notebook shows its report."""

    summary: Summary
    """The figures. Those that only a plan has are under "estimate"."""
    text: str
    """The table that the command prints."""
    html: str | None
    """The report, as a whole page. It is None if report= sent it to S3."""

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str | None:
        if self.html is None:
            return None
        # In a frame of its own, the page's styles and its slider leave the notebook alone.
        return (
            '<iframe title="spjoin plan" sandbox="allow-scripts" allow="clipboard-write" '
            f'srcdoc="{html.escape(self.html)}" '
            'style="width: 100%; height: 40rem; border: 0; resize: vertical"></iframe>'
        )
