"""The tree matches the architecture page, imports run one way, and the docs' examples work."""

import ast
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("clusterlp", "harness", "instances", "solvers")
SOURCES = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The first prefix that matches a module says what it may import of the project.
MAY_IMPORT = {
    "harness.judge": ("harness.judge", "clusterlp.checking"),
    "harness": PACKAGES,
    "clusterlp.__init__": PACKAGES,  # For type checkers, it names what it forwards.
    "clusterlp.checking": ("clusterlp.checking",),
    "clusterlp": ("clusterlp", "instances.", "solvers."),
    "instances": ("instances.", "solvers."),
    "solvers.runtime": ("solvers.runtime",),
    "solvers.model": ("solvers.model", "solvers.runtime"),
    "solvers.exact": ("solvers.exact", "solvers.model", "solvers.runtime"),
    "solvers.methods": ("solvers.",),
    "solvers": tuple(
        f"solvers.{path.name}" for path in (ROOT / "solvers").iterdir() if path.name != "methods"
    ),
}
TREES = {path: ast.parse(path.read_text("utf-8")) for path in SOURCES}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield getattr(node, "module", None) or node.names[0].name


def test_imports_run_one_way():
    for path in SOURCES:
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        allowed = next(names for prefix, names in MAY_IMPORT.items() if module.startswith(prefix))
        for name in imported(path):
            assert not name.startswith(PACKAGES) or name.startswith(allowed), (
                f"{module} imports {name}"
            )


PUBLIC_WITH_UNDERSCORES = "_replace", "_asdict", "_make", "_exit"  # of the standard library


def test_private_fields_stay_in_their_own_file():
    for path in SOURCES:
        text = path.read_text("utf-8")
        own = {*PUBLIC_WITH_UNDERSCORES, *re.findall(r"(?m)(?:self\.|^ +|def )(_\w+)", text)}
        for node in ast.walk(ast.parse(text)):
            name = getattr(node, "attr", None) or (isinstance(node, ast.keyword) and node.arg) or ""
            assert not re.match(r"_[a-z]", name) or name in own, f"{path}: {name}"


def test_each_class_name_is_defined_once():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_modules_classes_and_shared_functions_have_a_docstring():
    imports = (
        n for tree in TREES.values() for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)
    )
    shared = {(node.module, alias.name) for node in imports for alias in node.names}
    lacking = []
    for path, tree in TREES.items():
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
        functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
        for node in tree, *classes, *(f for f in functions if (module, f.name) in shared):
            if not ast.get_docstring(node):
                lacking.append(f"{module} {getattr(node, 'name', '')}")
    assert lacking == []


def test_random_streams_start_in_one_place():
    users = {path.name for path in SOURCES if "random.default_rng(" in path.read_text("utf-8")}
    assert users == {"seeds.py", "samples.py", "catalogue.py"}  # The latter two play the user.


def test_the_architecture_page_lists_the_folders():
    listed = re.findall(r"(?m)^ *(\w+)/ ", (ROOT / "docs/architecture.md").read_text("utf-8"))
    folders = [path.parent.name for path in SOURCES if path.name == "__init__.py"]
    assert sorted(listed) == sorted(folders)


def test_help_loads_no_heavy_library():
    code = "import sys, clusterlp.__main__\n"
    code += "print(sorted({'numba', 'scipy', 'networkx', 'pyarrow'} & set(sys.modules)))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "[]"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_examples(page, cli, monkeypatch):
    text = page.read_text("utf-8")
    monkeypatch.syspath_prepend(Path.cwd())
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, block in re.findall(r"(?s)```(python|console)\n(.*?)```", text):
        if language == "python":
            if file := re.match(r"# (\w+\.py)\n", block):
                Path(file[1]).write_text(block, "utf-8")
            exec(block, names := {})
            for test in (value for name, value in names.items() if name.startswith("test_")):
                test()
            continue
        for command, *expected in (step.splitlines() for step in re.split(r"(?m)^\$ ", block)[1:]):
            if command.startswith("clusterlp "):
                status, output, _ = cli(command.removeprefix("clusterlp "))
                assert status == any(": failed" in line for line in expected), command
            else:
                output = subprocess.check_output(command, shell=True, text=True)
            assert all(line in output for line in expected), output


def test_a_small_file_loads_no_table_library(tmp_path):
    (tmp_path / "g.csv").write_text("left,right\na,b\n")
    code = "import sys, clusterlp; clusterlp.read_graph(sys.argv[1])\n"
    code += "print(sorted({'pyarrow', 'pandas', 'openpyxl'} & set(sys.modules)))"
    command = [sys.executable, "-c", code, tmp_path / "g.csv"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() == "[]"
