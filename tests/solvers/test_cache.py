import os
import shutil
import subprocess
import sys
from pathlib import Path

from solvers.runtime.cache import sources_behind
from tests.test_project import ROOT, SOURCES, imported

KERNEL = """from solvers.runtime.kernel import kernel
from solvers.{module} import {name}

@kernel
def {own}():
    return {call}
"""


def test_a_change_reaches_compiled_callers_in_other_files(tmp_path):
    package = tmp_path / "solvers"
    shutil.copytree(
        ROOT / "solvers/runtime", package / "runtime", ignore=lambda *_: ["__pycache__"]
    )
    (package / "__init__.py").touch()
    (package / "a.py").write_text(
        KERNEL.format(module="b", name="inner", own="outer", call="inner()")
    )
    (package / "b.py").write_text(
        KERNEL.format(module="c", name="VALUE", own="inner", call="VALUE")
    )
    code = "from solvers.a import outer; print(outer(), len(outer.stats.cache_hits))"
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def answer_and_hits(value):
        (package / "c.py").write_text(f"VALUE = {value}")
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env).split()

    assert [answer_and_hits(value) for value in (1, 1, 2)] == [
        [b"1", b"0"],
        [b"1", b"1"],
        [b"2", b"0"],
    ]
    assert len(list(tmp_path.rglob("a.*.nbi"))) == 1


def test_every_import_behind_a_kernel_is_watched():
    for path in (path for path in SOURCES if "kernel\ndef " in path.read_text("utf-8")):
        behind = sources_behind(path)
        for name in (name for each in behind for name in imported(each)):
            if name.startswith(("solvers", "instances")):
                assert ROOT / Path(*name.split(".")).with_suffix(".py") in behind, (path, name)
