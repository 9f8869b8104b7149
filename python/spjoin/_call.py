"""One call of the command, from the inputs to the summary."""

import contextlib
import sys
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path

from ._errors import warn
from ._handover import ROW_COLUMN, Handover, Needs
from ._options import Settings, to_flags, to_settings
from ._plan import Plan
from ._process import Child, ProgressEvent
from ._progress import Bar, choose_bar
from ._result import read_result
from ._sources import is_instance, open_input
from ._sources.arrow import ArrowFrame
from ._sources.base import Frame, Source
from ._sources.stream import Stream, of_file
from ._sources.values import with_trailing_zeros
from ._summary import Summary

_SIDES = ("left", "right")


class Call:
    def __init__(
        self, folder: Path, left: object, right: object, keywords: Mapping[str, object]
    ) -> None:
        if keywords.get("detach") and keywords["out"] is None:
            raise ValueError("detach= needs out=, since no result can come back")
        if keywords["out"] == "-":
            raise ValueError('out="-" is for the command; leave it out to get a table')
        if keywords.get("metric") in ("hamming", "tanimoto"):
            left, right = with_trailing_zeros(left), with_trailing_zeros(right)
        self._folder = folder
        self._quiet = bool(keywords.get("quiet"))
        self._bar = Bar() if self._quiet else choose_bar()
        self._inputs = self._open(left, right)
        frames = [source for source in self._inputs if isinstance(source, Frame)]
        columns = {name for frame in frames for name in frame.names}
        self._settings = to_settings({**keywords, "quiet": None}, columns)
        self._kind = self._settings.get("result", [""])[0] or "pairs"

        self._library = ArrowFrame.library
        if isinstance(self._inputs[0], Frame):
            self._library = self._inputs[0].library
        elif is_instance(left, "polars", "LazyFrame"):
            from ._sources.polars import PolarsFrame

            self._library = PolarsFrame.library
        self._handovers = [
            None if isinstance(source, str) else self._handover(side, source)
            for side, source in zip(_SIDES, self._inputs, strict=False)
        ]
        _aim_at_tables(self._settings, self._handovers)
        if "keep" in self._settings and any(
            h and h.by_row_number for h in self._handovers
        ):
            self._settings["keep"].append(ROW_COLUMN)

    def _open(self, left: object, right: object) -> list[Source | str]:
        inputs = [open_input(left)] + ([] if right is None else [open_input(right)])
        if len(inputs) == 2 and all(isinstance(source, Stream) for source in inputs):
            # Opening a stream may end another: a DuckDB connection has one at a time.
            assert isinstance(inputs[0], Stream)
            inputs[0].drain(self._folder / "stream")
            if right is left:
                inputs[1] = Stream(of_file(self._folder / "stream"))
        return inputs

    def _handover(self, side: str, source: Source) -> Handover:
        same_kind = isinstance(source, Frame) and source.library is self._library
        return Handover(
            source,
            self._folder / side,
            by_row_number=same_kind and "out" not in self._settings,
            all_names=self._kind == "joined",
        )

    def run(self) -> object:
        """Return the result, or with out= the summary."""
        if "out" in self._settings:
            return self._execute("run")
        file = self._folder / "result.parquet"
        self._settings["out"] = [str(file)]
        self._execute("run")
        return read_result(file, self._kind, self._library, self._handovers)

    def plan(self) -> Plan:
        (report,) = self._settings.setdefault(
            "report", [str(self._folder / "plan.html")]
        )
        summary = self._execute("plan")
        text = (self._folder / "stdout").read_text("utf-8").rstrip()
        if report.startswith("s3://"):
            return Plan(summary, text, None)
        return Plan(summary, text, Path(report).read_text("utf-8"))

    def _execute(self, command: str) -> Summary:
        paths = [
            str(handover.file) if handover else str(source)
            for handover, source in zip(self._handovers, self._inputs, strict=True)
        ]
        for handover in filter(None, self._handovers):
            handover.write_head()
        if left := self._handovers[0]:
            _warn_of_categories(
                self._settings.get("prefer", []), left.ordered_columns()
            )
        arguments = [
            command,
            "--messages=json",
            *to_flags(self._settings),
            "--",
            *paths,
        ]
        with contextlib.ExitStack() as stack:
            stack.callback(self._bar.clear)
            try:
                return self._follow(stack.enter_context(Child(arguments, self._folder)))
            except ValueError as error:
                if "cannot tell what to compare" in str(error):
                    self._explain_unfit(error)
                raise

    def _follow(self, child: Child) -> Summary:
        summary = None
        for event in child.events():
            if event["type"] == "progress":
                self._bar.show(_progress_text(event), event["fraction"])
            elif event["type"] == "needs":
                self._send(event["inputs"])
                child.inputs_sent()
            elif event["type"] == "done":
                summary = event["summary"]
            elif event["type"] == "warning":
                self._bar.clear()
                warn(event["message"])
            elif not self._quiet:
                self._bar.clear()
                print("spjoin:", event["message"], file=sys.stderr)
        if summary is None:
            raise RuntimeError("spjoin ended before it was done")
        return summary

    def _send(self, all_needs: Sequence[Needs | None]) -> None:
        # With work=, a plan and a run must send the same bytes to share it.
        examples = "report" in self._settings or "work" in self._settings
        for handover, needs in zip(self._handovers, all_needs, strict=True):
            if handover and needs:
                handover.write_needed(
                    needs, examples, lambda n: self._bar.show(f"{n:,} rows read")
                )

    def _explain_unfit(self, error: ValueError) -> None:
        for source in self._inputs:
            for name, cause in (
                source.unfit.items() if isinstance(source, Frame) else ()
            ):
                error.add_note(f'Arrow cannot hold column "{name}": {cause}')


def _progress_text(event: ProgressEvent) -> str:
    text = f"{event['stage']} {int(100 * event['fraction'])}%"
    if "seconds_left" in event:
        text += f", about {timedelta(seconds=round(event['seconds_left']))} left"
    return text


def _warn_of_categories(preferences: list[str], ordered: list[str]) -> None:
    for name in ordered:
        if f"max:{name}" in preferences or f"min:{name}" in preferences:
            warn(
                f'prefer= compares the values of column "{name}", and not the order of its '
                "categories; give it a column of their codes"
            )


def _aim_at_tables(settings: Settings, handovers: list[Handover | None]) -> None:
    """Have column= and id= apply to the table alone, where the other input is bare values."""
    left, right = (h if h and h.source.bare else None for h in (handovers + [None])[:2])
    if left and len(handovers) == 2 and not right:
        for keyword in ("column", "id"):
            if keyword in settings and settings[keyword][0] not in left.source.names:
                settings.setdefault("right_" + keyword, settings.pop(keyword))
    if right and (left or "column" in settings):
        settings.setdefault("right_column", right.source.names[:1])
    if left and (len(handovers) == 1 or "right_column" in settings):
        settings.setdefault("column", left.source.names[:1])
    inherited = settings.get("id") if "right_id" not in settings else None
    if right and inherited and inherited[0] not in right.source.names:
        settings["right_id"], right.numbers_are_ids = [ROW_COLUMN], True
