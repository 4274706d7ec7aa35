"""Fill in the templates: the whole page, and the summary that a notebook shows."""

import json
import zlib
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from clusterlp import __version__
from clusterlp.report.evidence import InputEvidence
from clusterlp.report.histograms import ScoreBins, size_bins
from clusterlp.report.page import selection
from clusterlp.report.page.content import PageContent
from clusterlp.report.summary import cost_and_bounds, group_counts, objective_lines, problem_lines
from instances.messages import counted, printable
from instances.write.files import write_atomically
from solvers.model.graph import terms_of, weights_of
from solvers.model.results import Clustering, quality_in
from solvers.model.scaling import PairWeights
from solvers.model.terms import OBJECTIVES
from solvers.runtime.threads import spread

_PACKAGE = "clusterlp.report.page"
# They share one scope, and each uses only those before it.
_SCRIPTS = "dom data evidence records drawing clusters map why answers review main"


def save_page(path: Path, result: Clustering, evidence: InputEvidence) -> None:
    """Write the page of a result."""
    labels, pairs = evidence.partition.labels, evidence.pairs()
    content, overview = PageContent.of(evidence, pairs), _overview(result, evidence)
    texts = content.texts | {key: overview[key] for key in ("noun", "nouns", "isNetwork")}
    blocks = spread(_block, [("texts", texts), *content.arrays.items()])
    style = _read("templates/style.css")
    script = "\n".join(_read(f"scripts/{name}.js") for name in _SCRIPTS.split())
    cut, joined = PairWeights.of(evidence.graph).cut_and_joined(labels)
    page = _templates().get_template("page.html")
    html = page.render(
        overview,
        cut=cut,
        joined=joined,
        sizes=size_bins(labels),
        scores=ScoreBins.of(pairs, labels),
        content=content,
        limits=selection,
        blocks=blocks,
        key=_digest("".join(block["data"] for block in blocks)),
        style=style,
        script=script,
    )
    write_atomically(path, html)


def notebook_summary(result: Clustering, evidence: InputEvidence) -> str:
    """Return a few lines of HTML on a result."""
    return _templates().get_template("notebook.html").render(_overview(result, evidence))


def _overview(result: Clustering, evidence: InputEvidence) -> dict[str, Any]:
    graph, background, partition = evidence.graph, evidence.background, evidence.partition
    weights, kind, earlier = weights_of(graph), terms_of(graph).kind, background.earlier
    has_records = kind not in (*OBJECTIVES, "signed") or background.fields.are_given
    quality, changes = quality_in(result), earlier and earlier.changes(partition.labels)
    problem = background.columns, evidence.options, weights, group_counts(graph)
    return {
        "title": background.title,
        "version": __version__,
        "noun": "record" if has_records else "vertex",
        "nouns": "records" if has_records else "vertices",
        "isNetwork": kind in OBJECTIVES,
        "is_weighted": weights is not None,
        "m": graph.m,
        "resolution": terms_of(graph).resolution,
        "result": result,
        "counts": partition.counts,
        "cluster_ids": partition.cluster_ids,
        "quality": quality,
        "verdicts": [*objective_lines(result), cost_and_bounds(result)],
        "problem": list(problem_lines(result, *problem)),
        "notes": [note for note in result.notes if note != str(changes)],
        "warnings": background.warnings,
        "changes": changes,
    }


def _block(item: tuple[str, Any]) -> dict[str, str]:
    """Return a named array, or anything else as JSON, compressed and in base64."""
    name, value = item
    if not isinstance(value, np.ndarray):
        kind, data = "JSON", json.dumps(value, allow_nan=False).encode()
    elif value.dtype.kind == "f":
        kind, data = "Float64", value.astype("<f8").tobytes()
    else:
        kind, data = "Int32", value.astype("<i4").tobytes()
    return {"name": name, "kind": kind, "data": b64encode(zlib.compress(data, 2)).decode()}


def _read(name: str) -> str:
    return files(_PACKAGE).joinpath(name).read_text("utf-8")


def _digest(text: str) -> str:
    return b64encode(sha256(text.encode()).digest()).decode()


def _number(value: float, digits: int = 6) -> str:
    return f"{round(value):,}" if 10**digits <= abs(value) < 1e15 else f"{value + 0:,.{digits}g}"


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": _number,
        "counted": counted,
        "printable": printable,
        "digest": _digest,
        "sentence": lambda text: printable(text[:1].upper() + text[1:], 10_000),
    }
    return templates
