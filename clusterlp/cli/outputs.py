"""The files that `solve` writes. What cannot be written is refused before any work is done."""

import json
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from clusterlp.cli.console import note, warn
from clusterlp.report.evidence import evidence_of
from clusterlp.report.plot import PLOT_SUFFIXES, plot_result
from clusterlp.report.summary import Report
from instances.build import Loaded
from instances.certificates import save_certificate
from instances.options import ReadOptions
from instances.write.clusterings import (
    EDIT_SUFFIXES,
    write_clustering,
    write_edits,
    write_pairs,
    write_records,
)
from instances.write.files import STANDARD_OUTPUT, inner_suffix
from instances.write.folders import check_replaceable, part_paths, takes_parts, write_part
from instances.write.tables import check_fits, check_table_suffix
from solvers.model.results import partition_of
from solvers.runtime.choices import check_choice


@dataclass(frozen=True)
class Outputs:
    """The files that the user asked for, and whether the summary is printed as JSON."""

    clustering: Path | None
    records: Path | None = None  # --annotate
    review: Path | None = None
    certificate: Path | None = None
    plot: Path | None = None
    page: Path | None = None  # --report
    as_json: bool = False
    may_have_parts: bool = False  # whether the run is on Dask, where the clustering may be a folder

    @property
    def _paths(self) -> list[Path]:
        named = self.clustering, self.records, self.review, self.certificate, self.plot, self.page
        return [path for path in named if path]

    @property
    def _has_edits(self) -> bool:
        return self.clustering is not None and inner_suffix(self.clustering) in EDIT_SUFFIXES

    @property
    def _prints_clusters_as_json(self) -> bool:
        return self.as_json and self.clustering == STANDARD_OUTPUT

    @property
    def need_whole_graph(self) -> bool:
        """Whether an output needs all the pairs in this process."""
        return bool(self.plot or self._has_edits or self.records or self.review or self.page)

    @property
    def _has_parts(self) -> bool:
        return bool(self.may_have_parts and self.clustering and takes_parts(self.clustering))

    def check(self, source: Path, reading: ReadOptions, previous: Path | None) -> None:
        """Refuse a format that is not written, and a path that is unwritable or would replace an input.

        Only today's clusters may replace the `previous` ones.
        """
        if self.plot:
            check_choice("plot format", self.plot.suffix.lower(), PLOT_SUFFIXES)
        if self.page:
            check_choice("report format", self.page.suffix.lower(), (".html", ".htm"))
        if self.records and not reading.vertices:
            raise ValueError("--annotate adds a column to the table of --vertices: name that too")
        if self.clustering:
            check_table_suffix(self.clustering)
        for path in filter(None, (self.records, self.review)):
            check_plain_table(path)
        if len({path.resolve() for path in self._paths}) < len(self._paths):
            raise ValueError("two outputs name the same file")
        for path in self._paths:
            if path != STANDARD_OUTPUT:
                is_folder = self._has_parts and path is self.clustering
                is_successor = path is self.clustering or path is self.records
                earlier = [previous] if previous and not is_successor else []
                check_place(path, [source, *reading.files, *earlier], is_folder)
        if self.clustering and self._has_parts:
            check_replaceable(self.clustering)
            for path in self._paths:
                if self.clustering.resolve() in path.resolve().parents:
                    raise ValueError(
                        f"{path} lies among the clustering's parts; choose another folder"
                    )

    def check_sizes(self, names: Sequence[Hashable], loaded: Loaded[Any]) -> None:
        """Refuse a workbook that could not hold the input's rows or names."""
        for path, rows in ((self.clustering, len(names)), (self.review, 0)):
            if path:
                check_fits(path, rows, names)
        if self.records and loaded.records:
            table = loaded.records.table
            check_fits(self.records, table.height, columns=len(table.columns) + 1)

    def write(self, report: Report) -> None:
        """Write each file, and then print the summary."""
        result, loaded = report.result, report.loaded
        if self.clustering:
            self._write_clustering(self.clustering, report)
        if self.certificate and result.certified_bound is not None:
            if report.on_workers:
                report.on_workers.save_certificate(self.certificate)
            elif result.certificate:
                save_certificate(result.certificate, self.certificate)
        if self.records and loaded.records:
            write_records(self.records, loaded.records, partition_of(result))
        if self.plot:
            warn(plot_result(self.plot, result.cost, evidence_of(result)))
        if self.review:
            write_pairs(self.review, evidence_of(result).overruled())
        if self.page:
            result.save_report(self.page)
        if not self._prints_clusters_as_json:
            text = json.dumps(report.record()) if self.as_json else self._summary(report)
            (note if STANDARD_OUTPUT in self._paths else print)(text)

    def _write_clustering(self, path: Path, report: Report) -> None:
        result = report.result
        if self._has_parts and report.on_workers:
            report.on_workers.write_parts(path)
        elif self._has_parts:
            with part_paths(path, 1) as (part,):
                write_part(part, result.names, result.labels)
        elif self._has_edits:
            write_edits(path, report.loaded.graph, result.labels)
        else:
            if report.on_workers:
                note(
                    "this output needs all names in this process; a folder or .parquet takes parts"
                )
            as_json = self._prints_clusters_as_json
            write_clustering(path, result, report.record(), as_json)

    def _summary(self, report: Report) -> str:
        lines, hints = list(report.lines()), []
        if not self.clustering and not self.records:
            hints.append("-o FILE to save the clusters")
        if report.result.lower_bound is None:
            hints.append("--certify to prove how good the result is")
        if hints:
            lines.append(f"add {', and '.join(hints)}")
        return "\n".join(lines)


def check_plain_table(path: Path) -> None:
    """Refuse a suffix that is not a table's, even if a clustering could have it."""
    check_table_suffix(path)
    if inner_suffix(path) in (".json", *EDIT_SUFFIXES):
        raise ValueError(f"{path} will be a table: choose .csv, .tsv, .parquet, .arrow or .xlsx")


def check_place(path: Path, inputs: Sequence[str | PathLike[str]], is_folder: bool = False) -> None:
    """Refuse an output that cannot be written, or would replace one of the inputs."""
    sources = [os.fstat(0) if str(each) == "-" else Path(each).stat() for each in inputs]
    folder = path.resolve().parent
    is_device = path.exists() and not (path.is_file() or path.is_dir())
    if (
        path.exists()
        and not is_device
        and any(os.path.samestat(path.stat(), source) for source in sources)
    ):
        raise ValueError(f"{path} is the input; choose another output file")
    if any(folder.is_relative_to(Path(each).resolve()) for each in inputs):
        raise ValueError(f"{path} lies among the input's parts; choose another folder")
    if path.is_dir() and not is_folder:
        raise ValueError(f"{path} is a folder; name a file")
    if not is_device and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ValueError(f"{path} cannot be written: its folder is missing or read-only")
