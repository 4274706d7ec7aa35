"""The cache of compiled kernels is never stale, survives damage, and may be read-only."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from solvers.runtime.cache import sources_behind
from tests.test_project import ROOT, SOURCES, imported

KERNEL = """from solvers.runtime.kernel import kernel
from solvers.{module} import {name}

@kernel
def {own}():
    return {call}
"""
# Permissions would not stop the superuser.
NOTHING_WRITABLE = """import os, tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = os.replace = refuse
"""
QUICK_START = "import sys; sys.modules['scipy'] = None\n"  # Numba starts sooner without it.
DAMAGES = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(range(256)),
    # In a data file this is a constant of the machine code, so the file still loads.
    "altered": lambda content: content.replace(b"\x78\x56\x34\x12", b"\0" * 4).replace(
        b".1.nbc", b".2.nbc"
    ),
}
DAMAGED = [f"{damage}_{suffix}" for damage in DAMAGES for suffix in ("nbi", "nbc")]
IMAGE_IS_READ_ONLY = """import tempfile
temporary = tempfile.TemporaryFile
def refuse_image(dir):
    if "image" in str(dir):
        raise PermissionError
    return temporary(dir=dir)
tempfile.TemporaryFile = refuse_image
"""


@pytest.fixture
def answer_and_hits(tmp_path):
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

    def run(value, before=""):
        (package / "c.py").write_text(f"VALUE = {value}")
        command = [sys.executable, "-c", before + code]
        return subprocess.check_output(command, cwd=tmp_path, env=env).split()

    return run


def test_a_cache_that_cannot_be_written_is_still_read(answer_and_hits):
    answer_and_hits(1)
    assert answer_and_hits(1, NOTHING_WRITABLE) == [b"1", b"1"]
    assert [answer_and_hits(2, NOTHING_WRITABLE) for _ in range(2)] == [[b"2", b"0"]] * 2


@pytest.fixture
def hits_of(tmp_path):
    """Call kernels of the names in `DAMAGED`, check their results, and give the cache hits."""
    shutil.copytree(
        ROOT / "solvers/runtime", tmp_path / "solvers/runtime", ignore=lambda *_: ["__pycache__"]
    )
    (tmp_path / "solvers/__init__.py").touch()
    (tmp_path / "solvers/a.py").write_text(
        "from solvers.runtime.kernel import kernel\n"
        + "".join(f"@kernel\ndef {name}(x):\n    return x + 0x12345678\n" for name in DAMAGED)
    )
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "image")}

    def run(names=DAMAGED, arguments=(1,), before=""):
        code = f"""from solvers import a
for kernel in map(vars(a).get, {names}):
    assert all(kernel(x) == x + 0x12345678 for x in {arguments})
    print(len(kernel.stats.cache_hits))
"""
        command = [sys.executable, "-c", QUICK_START + before + code]
        return list(map(int, subprocess.check_output(command, cwd=tmp_path, env=env).split()))

    return run


def test_damaged_files_are_compiled_again_and_replaced(hits_of, tmp_path):
    def damage_all():
        for name in DAMAGED:
            damage, suffix = name.split("_")
            (path,) = (tmp_path / "image").rglob(f"a.{name}.*.{suffix}")
            content = path.read_bytes()
            path.write_bytes(DAMAGES[damage](content))
            assert path.read_bytes() != content

    none, every = [0] * len(DAMAGED), [1] * len(DAMAGED)
    assert hits_of() == none
    damage_all()
    assert [hits_of(), hits_of()] == [none, every]
    damage_all()
    assert hits_of(before=NOTHING_WRITABLE) == none
    # What a read-only folder cannot take goes to the next one that can be written.
    assert [hits_of(before=IMAGE_IS_READ_ONLY) for _ in range(2)] == [none, every]


def test_the_data_of_another_signature_is_not_used(hits_of, tmp_path):
    """A process that is killed between writing the index and the data can leave this behind."""
    hits_of(DAMAGED[:1], (1, 0.5))
    first, second = sorted(tmp_path.rglob("a.*.nbc"))
    shutil.copy(first, second)
    assert hits_of(DAMAGED[:1], (1, 0.5)) == [1]


def test_without_a_cache_the_commands_say_so(tmp_path):
    def run(*arguments):
        code = NOTHING_WRITABLE + "from clusterlp.cli.app import main; main()"
        command = [sys.executable, "-c", code, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    for package in ("solvers", "instances", "clusterlp", "harness"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    (tmp_path / "g.txt").write_text("".join(f"a{pair} b{pair}\n" for pair in range(1_000)))
    solved, compiled = run("solve", "g.txt"), run("compile")
    assert (solved.returncode, compiled.returncode) == (0, 2)
    assert all("no cache folder can be written" in each.stderr for each in (solved, compiled))
    assert "kept" not in solved.stderr


def test_a_change_reaches_compiled_callers_in_other_files(answer_and_hits, tmp_path):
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
