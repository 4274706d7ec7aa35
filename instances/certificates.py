"""Certificates on disk."""

from os import PathLike
from pathlib import Path

from instances.clusterings import parse_json
from instances.read import errors_naming
from instances.read.unpack import read_bytes
from instances.write import write_json
from solvers.model.certificate import LATEST_VERSION, Certificate, record_of


def save_certificate(certificate: Certificate, path: str | PathLike[str]) -> None:
    """Write the same JSON as `solve --certificate`."""
    write_json(Path(path), record_of(certificate))


def load_certificate(path: str | PathLike[str]) -> Certificate:
    """Read a certificate. It proves nothing until `check` has verified it."""
    with errors_naming(Path(path)):
        return Certificate(parse_json(read_bytes(Path(path)), LATEST_VERSION))
