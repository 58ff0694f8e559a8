"""Rules that hold for the project as a whole."""

import ast
import configparser
import re
import subprocess
import sys

from tsks.paper.project import read_yaml
from tsks.pipeline.layout import _params, lay_out

LAYERS = [
    "bounds",
    "detectors",
    "policies",
    "environments",
    "simulation",
    "tables",
    "market",
    "paper",
    "pipeline",
    "cli",
]
NARROW = {"bounds": [], "detectors": [], "policies": ["bounds", "detectors"], "environments": [], "tables": []}


def imported(source):
    """The dotted path of all that a source text imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def test_imports_run_one_way(root):
    for path in root.glob("tsks/**/*.py"):
        if (layer := path.relative_to(root / "tsks").parts[0].removesuffix(".py")) in LAYERS:
            used = {name.split(".")[1] for name in imported(path.read_text()) if name.startswith("tsks.")} & set(LAYERS)
            assert used <= {layer, *NARROW.get(layer, LAYERS[: LAYERS.index(layer)])}, path


def test_the_library_loads_no_extra():
    code = "import sys, tsks, tsks.cli; tsks.market, tsks.bounds; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "tsks.market" in loaded
    assert not loaded & {
        "matplotlib",
        "prophet",
        "pmdarima",
        "papermill",
        "dvc",
        "IPython",
        "requests",
        "river",
        "ruamel.yaml",
    }


def test_the_lock_has_hashes_and_no_addresses(root):
    lock = (root / "requirements.lock").read_text()
    assert "://" not in lock
    assert all("==" in entry and "--hash=sha256:" in entry for entry in re.split(r"\n(?=\S)", lock))


def test_dvc_calls_no_one(root):
    config = configparser.ConfigParser()
    config.read(root / ".dvc/config")
    assert dict(config["core"]) == {"analytics": "false", "check_update": "false"}


def test_the_codecheck_manifest_lists_every_figure(root):
    assert (root / "codecheck.yml").read_text().startswith("---\n")
    files = {entry["file"] for entry in read_yaml(root / "codecheck.yml")["manifest"]}
    assert {f"figures/{path.name}" for path in root.glob("figures/*.png")} <= files
    assert all((root / name).is_file() for name in files)


def test_links_in_the_docs_land(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), (page, link)


def test_no_fact_opens_a_line(root):
    """Markdown would take the rest of that line for HTML."""
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        assert not re.search(r"(?m)^\s*<!--=[\w:]+-->.", page.read_text()), page


def test_no_page_has_a_conflict_or_an_unfilled_fact(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        assert not re.search(r"(?m)^(<{7}|>{7}) |\{\{[\w:]+\}\}", page.read_text()), page


def test_the_quick_parameters_keep_a_value_that_needs_its_quotes(tmp_path):
    (tmp_path / "params.yaml").write_text('toy: {labels: ["1:2", "a?b"], runs: 9}')
    (tmp_path / "params.quick.yaml").write_text("toy: {runs: 1}")
    (tmp_path / "merged.yaml").write_text(_params(tmp_path, None, quick=True))
    assert read_yaml(tmp_path / "merged.yaml")["toy"] == {"labels": ["1:2", "a?b"], "runs": 1}


def test_an_editors_lock_file_does_not_stop_a_lay_out(tmp_path, monkeypatch):
    lay_out(tmp_path / "first")
    for folder in ("tsks", "notebooks/src"):
        (tmp_path / "first" / folder / ".#edited.py").symlink_to("nowhere")
    monkeypatch.setattr("tsks.pipeline.layout.PACKAGE", tmp_path / "first/tsks")
    lay_out(tmp_path / "second")
    assert (tmp_path / "second/notebooks/src/fig2_edge_regret.py").is_file()
    assert not list((tmp_path / "second").rglob(".#*"))
