"""railtide as a user installs it, run outside the checkout and beside the user's own `sim.py`."""

import json
import os
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

import railtide
from railtide.sim.compiled import cache
from support.data import ROOT

PACKAGES = ("railtide", "sim", "optim", "scenarios")
OFFLINE = "--no-deps", "--no-build-isolation", "--no-index", "--no-compile"
PROBE = {
    "sim/probe_part.py": "from railtide.sim.compiled import formula\n@formula\ndef part(x):\n    return x\n",
    "sim/probe.py": "from railtide.sim.compiled import entry\nfrom railtide.sim.probe_part import part\n"
    "@entry\ndef whole(x):\n    return part(x)\n",
}
"""A compiled function that calls one in another file, as the kernel does. It compiles in a moment."""


@pytest.fixture
def source(tmp_path):
    for name in PACKAGES:
        shutil.copytree(ROOT / name, tmp_path / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


class User:
    """An environment of its own that borrows the dependencies, and a folder to work in."""

    def __init__(self, folder, **variables):
        venv.create(folder / "venv", symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": folder / "venv", "platbase": folder / "venv"})
        self.site, self.scripts, self.work = Path(paths["purelib"]), Path(paths["scripts"]), folder / "work"
        (self.site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        self.work.mkdir()
        for name in PACKAGES[1:]:
            (self.work / f"{name}.py").write_text("raise RuntimeError('the user\\'s own file')")
        self.variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables

    def run(self, program, *arguments):
        command = [self.scripts / program, *arguments]
        done = subprocess.run(command, cwd=self.work, env=self.variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    def begins_to_compile(self, program, *arguments):
        """Whether the program says that it is compiling. It is stopped there, as the rest would take long."""
        command = [self.scripts / program, *arguments]
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=self.work, env=self.variables, text=True, **streams) as process:
            said = any("Compiling" in line for line in process.stderr)
            process.kill()
        return said

    def install(self, requirement):
        self.run("python", "-m", "pip", "-q", "--disable-pip-version-check", "install", "-U", *OFFLINE, requirement)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def files_of(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in found}


def lend_compiled_code(user):
    """Copy this checkout's machine code, but for one small function, to spare the half minute of compiling it."""
    folder = user.site / "railtide/sim/compiled/__pycache__"
    folder.mkdir(exist_ok=True)
    for path in cache._writable_folder().glob("*-*.jit"):
        if not path.name.startswith("sim.engines.order."):
            shutil.copy(path, folder)


def test_an_install_is_whole_compiles_once_and_is_safe_to_upgrade(source, tmp_path):
    for name, text in PROBE.items():
        (source / name).write_text(text, encoding="utf-8")
    wanted = files_of(source / "railtide") | {
        f"{name}/{file}" for name in PACKAGES[1:] for file in files_of(source / name)
    }
    for_type_checking = {file for file in wanted if file.endswith((".d.ts", "tsconfig.json"))}
    user = User(tmp_path)
    user.install(source)
    assert files_of(user.site / "railtide") == wanted - for_type_checking
    energy_j = railtide.simulate("network").summary.energy_j
    lend_compiled_code(user)
    left_by_numba = user.site / "railtide/sim/__pycache__/order._sort_now-40.py311.nbi"
    left_by_numba.parent.mkdir(exist_ok=True)
    left_by_numba.touch()
    job = "railtide", "simulate", "network", "--json"
    first, second = user.run(*job), user.run(*job)
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert json.loads(first.stdout)["energy_j"] == json.loads(second.stdout)["energy_j"] == energy_j
    assert not left_by_numba.exists()
    probe = "python", "-c", "from railtide.sim.probe import whole; print(whole(21))"
    assert user.run(*probe).stdout == "21\n"
    cached = set(user.site.rglob("*.jit"))

    # The files of the probe and the kernel stay as they are. Only functions that they call, in other files, change.
    edit(source / "sim/probe_part.py", "return x", "return 2 * x")
    edit(source / "sim/traction/formulas.py", "return rates.base + ", "return 2 * rates.base + ")
    edit(source / "pyproject.toml", '\nversion = "', '\nversion = "1')
    user.install(source)
    assert user.run(*probe).stdout == "42\n"
    now = set(user.site.rglob("*.jit"))
    assert len(now) == len(cached) > 1
    assert [path.name.split("-")[0] for path in now - cached] == ["sim.probe.whole"]
    assert user.begins_to_compile(*job)


@pytest.mark.skipif(not shutil.which("git"), reason="git is absent")
def test_an_install_from_a_git_url(source, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *arguments], check=True)
    user = User(tmp_path, NUMBA_DISABLE_JIT="1")
    user.install(f"git+{source.as_uri()}")
    code = "import railtide.sim; print(railtide.sim.__file__, end=' '); "
    code += "print(railtide.optimize('network', starts=1).summary.objective)"
    file, objective = user.run("python", "-c", code).stdout.rsplit(maxsplit=1)
    assert file.startswith(str(user.site))
    assert float(objective) < 4.6
