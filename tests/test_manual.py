"""The commands and scripts of the README and the manual, as they are written."""

import gzip
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from conftest import SHARED

ROOT = Path(__file__).parents[1]
ALL_PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in ALL_PAGES if "```" in page.read_text("utf-8")]
DEPENDENCIES = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
# These need a clone, a cluster or the internet. `.ci/run` and test_deployment.py run the first two kinds.
ELSEWHERE = re.compile(
    r"(?m)^(pip install \. && |(pip install|pytest|sphinx-build|git clone|sbatch|kubectl|docker|RAY_API\w+=|"
    r"python (benchmarks/|docs/|-m gthinker_py\.kernels)).*)"
)
ECOLI = {
    "interactions-2014.tsv": "Nat Biotechnol. 2014 Table S5-geneName.txt",
    "interactions-2019.txt": "e-coli-ppi-cong-2019.edgelist",
    "complexes.tsv": "All-protein-complexes-of-E.-coli-K-12-substr.-MG1655.txt",
}
YEAST = {
    "collins.txt.gz": "cl1_datasets/datasets/collins2007.txt",
    "known-mips.txt.gz": "cl1_gold_standard/gold_standard/mips_3_100.txt",
}


def run_block(language, code, folder):
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "COLUMNS": "80",
    }
    if language == "python":  # one that opens with a file's name is saved under it
        name = re.match(r"(?:# (\w+\.py)\n)?", code)[1] or "block.py"
        (folder / name).write_text(code, "utf-8")
    script = ELSEWHERE.sub("", code).replace("|| true", "|| [ $? = 3 ]")  # only a stop at a limit is meant
    command = [sys.executable, name] if language == "python" else ["bash", "-ec", script]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, code + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path):
    """In a block of the language `text`, … stands for anything."""
    text, printed = page.read_text("utf-8"), ""
    if "ahsanur-research/FPCE\n" in text:
        if not SHARED.is_dir():
            pytest.skip("needs the reference data in ../shared")
        (clone := tmp_path / "FPCE/e-coli-analysis/e-coli-data").mkdir(parents=True)
        for ours, theirs in ECOLI.items():
            shutil.copy(SHARED / "ecoli" / ours, clone / theirs)
        for ours, theirs in YEAST.items():
            (copy := tmp_path / "cl1_randomized" / theirs).parent.mkdir(parents=True)
            copy.write_bytes(gzip.decompress((SHARED / "complexes" / ours).read_bytes()))
    for language, code in re.findall(r"(?ms)^```(\S*)\n(.*?)^```", text):
        if language in ("sh", "python"):
            printed = run_block(language, code, tmp_path)
        for line in code.splitlines() if language == "text" else ():
            assert re.search(".*".join(re.escape(piece.strip()) for piece in line.split("…")), printed), (
                printed
            )
    for picture in re.findall(r"!\[.*\]\((.*)\)", text) if text.startswith("# Example") else ():
        assert any(tmp_path.rglob(picture)), picture


def test_the_commands_in_the_readme_table_run(tmp_path):
    commands = re.findall(r"`(gthinker \w+ FILE[^`]*)`", (ROOT / "README.md").read_text("utf-8"))
    assert len(commands) == 4
    events = "".join(f"a{number},phone,2026-03-02 10:0{number}\n" for number in range(5))
    (tmp_path / "events.csv").write_text("account,device,ts\n" + events, "utf-8")
    for command in commands:
        graph = "events.csv" if "--project" in command else "example:les-miserables"
        assert re.match(r"[1-9]", run_block("sh", command.replace("FILE", graph), tmp_path)), command


def names_of(requirements):
    return {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def test_the_install_without_ray_names_every_other_dependency():
    text = (ROOT / "docs/installing.md").read_text("utf-8")
    listed = shlex.split(re.search(r"(?m)^pip install (.*)\npip install --no-deps \.$", text)[1])
    assert names_of(listed) == names_of(DEPENDENCIES) - {"ray"}
    assert {each for each in DEPENDENCIES if "<" in each.partition(";")[0]} <= set(listed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_says_what_its_scripts_need_beyond_the_install(page):
    """The tests have more packages than a user has."""
    text = page.read_text("utf-8")
    scripts = "".join(re.findall(r"(?ms)^```python\n(.*?)^```", text))
    imported = set(re.findall(r"(?m)^(?:import|from) (\w+)", scripts))
    further = imported - names_of(DEPENDENCIES) - sys.stdlib_module_names - {"gthinker_py"}
    assert further <= set(re.findall(r"`pip install (\w+)`", text))


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.stem)
def test_every_flag_in_a_page_exists(page):
    from surface import commands

    flags = {flag for command in commands().values() for flag in command["flags"]} | {"--help", "--version"}
    text = ELSEWHERE.sub("", page.read_text("utf-8"))
    assert set(re.findall(r"(?<=[` ])--[a-z][a-z-]*", text)) - flags <= {"--trials", "--nodes", "--groups"}


def test_the_tables_follow_from_the_data_file():
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks" / "page.py", "--check"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_the_site_builds_without_a_warning_and_has_every_name(tmp_path):
    pytest.importorskip("sphinx_click")
    from surface import commands

    import gthinker_py as gt

    command = [sys.executable, "-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    python, shell = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("python", "commands"))
    assert not [name for name in gt.__all__ if f'id="gthinker_py.{name}"' not in python]
    assert not [name for name in commands() if f'id="gthinker-{name}"' not in shell]
