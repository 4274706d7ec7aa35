"""Load a whole graph from a file, or from a folder of parts, into this process."""

from pathlib import Path

from instances.assembly import assembled
from instances.build import Loaded
from instances.formats.folder import folder_listing
from instances.formats.read import file_listing
from instances.gaps import without_gaps
from instances.listing import Listing
from instances.messages import errors_naming
from instances.options import ReadOptions
from solvers.model.graph import Graph


def load_file(path: Path, options: ReadOptions) -> Loaded[Graph]:
    """Return the graph of a file or folder, with all that the options add to it."""
    return assembled(path_listing(path, options), options, path)


def path_listing(path: Path, options: ReadOptions) -> Listing:
    """Return the pairs that a file or a folder lists."""
    listing = folder_listing(path, options) if path.is_dir() else file_listing(path, options)
    with errors_naming(path):
        return without_gaps(listing, options)
