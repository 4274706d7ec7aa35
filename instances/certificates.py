"""Save and load certificates, as JSON files that may be compressed."""

import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from instances.formats.clusterings import parse_json
from instances.formats.unpack import read_bytes
from instances.messages import errors_naming
from instances.write.files import output_file, write_json
from solvers.model.certificate import NEWEST_VERSION, Certificate, record_of


def save_certificate(certificate: Certificate, path: str | PathLike[str]) -> None:
    """Write a certificate as the JSON file that `solve --certificate` writes."""
    write_json(Path(path), record_of(certificate))


def save_certificate_parts(path: Path, head: dict[str, Any], parts: Iterable[str]) -> None:
    """Write the certificate of a run on Dask. Its parts are JSON already, and one at a time is held."""
    with output_file(path) as file:
        file.write(f'{json.dumps(head).removesuffix("}")}, "parts": ['.encode())
        for number, part in enumerate(parts):
            file.write(b",\n" if number else b"\n")
            file.write(part.encode())
        file.write(b"\n]}\n")


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Read a certificate. It proves nothing until `check` has verified it."""
    with errors_naming(Path(path)):
        return Certificate(parse_json(read_bytes(Path(path)), NEWEST_VERSION))
