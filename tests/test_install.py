"""railtide as a user installs it, run outside the checkout and beside the user's own `sim.py`."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from support.data import ROOT

PACKAGES = ("railtide", "sim", "optim", "scenarios")
PIP = sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"
OFFLINE = "--no-deps", "--no-build-isolation", "--no-index"


@pytest.fixture
def source(tmp_path):
    for name in PACKAGES:
        shutil.copytree(ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


def installed(requirement, folder, **environment):
    """A function that runs Python in a user's folder, with `requirement` ahead of the checkout's editable install."""
    subprocess.run([*PIP, "install", *OFFLINE, "--target", folder / "site", requirement], check=True)
    (folder / "work").mkdir()
    for name in PACKAGES[1:]:
        (folder / "work" / f"{name}.py").write_text("raise RuntimeError('the user\\'s own file')")
    environment = os.environ | {"PYTHONPATH": str(folder / "site"), **environment}

    def run(*arguments):
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=folder / "work", env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def files_of(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in found}


def test_a_wheel_is_whole_and_compiles_once(source, tmp_path):
    wanted = files_of(source / "railtide") | {
        f"{name}/{file}" for name in PACKAGES[1:] for file in files_of(source / name)
    }
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path / "dist", source], check=True)
    run = installed(next((tmp_path / "dist").iterdir()), tmp_path)
    assert files_of(tmp_path / "site" / "railtide") == wanted
    job = tmp_path / "site/bin/railtide", "optimize", "network", "--starts", "1", "--out", "better", "--json"
    first, second = run(*job), run(*job)
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert json.loads(first.stdout)["objective"] == json.loads(second.stdout)["objective"] < 4.6
    assert (tmp_path / "work/better/report.html").stat().st_size > 10_000


@pytest.mark.skipif(not shutil.which("git"), reason="git is absent")
def test_an_install_from_a_git_url(source, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *arguments], check=True)
    run = installed(f"git+{source.as_uri()}", tmp_path, NUMBA_DISABLE_JIT="1")
    code = "import railtide.sim; print(railtide.sim.__file__, end=' '); "
    code += "print(railtide.optimize('network', starts=1).summary.objective)"
    file, objective = run("-c", code).stdout.rsplit(maxsplit=1)
    assert file.startswith(str(tmp_path / "site"))
    assert float(objective) < 4.6
