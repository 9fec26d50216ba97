"""The installed package, away from the checkout. Its dependencies are this environment's own."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# An isolated build fetches its backend, so it is used only where the backend is missing.
HAS_BACKEND = find_spec("hatchling") is not None

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("git"), reason="it needs git and POSIX folders"
)


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def files_in(package):
    return {
        path.relative_to(package): path.read_bytes()
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


class Computer:
    """A user's folders, with the package installed where it cannot be written to."""

    def __init__(self, folder):
        self.folder, self.site, self.home = folder, folder / "site", folder / "home"
        self.package = self.site / "fatiguebatch"
        self.home.mkdir()

    def install(self, requirement):
        self.uninstall()
        options = ["--no-deps", "--no-compile", *["--no-build-isolation"] * HAS_BACKEND]
        call(sys.executable, "-m", "pip", "install", *options, "--target", self.site, requirement)
        for folder, _, names in os.walk(self.package):
            # Numba stamps its cache with these times, so every install shares one compilation.
            for name in names:
                os.utime(Path(folder, name), (1e9, 1e9))
            # Root ignores permissions, but nobody can make a folder where a file has its name.
            Path(folder, "__pycache__").touch()
            os.chmod(folder, 0o555)

    def uninstall(self):
        for folder, _, _ in os.walk(self.package):
            os.chmod(folder, 0o755)
        shutil.rmtree(self.site, ignore_errors=True)

    def run(self, *command, home=None):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(home or self.home))
        return call(*command, cwd=self.folder, env=environment | {"PYTHONPATH": str(self.site)})

    def demo(self, name):
        """Run the main job, and return each detail's damage and what was said on the way."""
        done = self.run(self.site / "bin" / "fatiguebatch", "demo", name, "--json")
        printed = json.loads(done.stdout)
        assert (printed["files"]["read"], printed["files"]["failed"]) == (35, 0)
        assert "EX-101" in Path(printed["report"]).read_text(encoding="utf-8")
        return damages(printed), done.stderr


def damages(printed):
    return {(row["machine"], row["detail"]): row["damage"] for row in printed["results"]}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The project as it is now, with changes that are not yet committed."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "fatiguebatch", folder / "fatiguebatch", ignore=caches)
    # A hook's variables would point git at the checkout, and a user's settings may ask to sign.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")}
    environment["GIT_CONFIG_GLOBAL"] = os.devnull
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        call(*git, *arguments, cwd=folder, env=environment)
    return folder


@pytest.fixture(scope="module")
def computer(tmp_path_factory, repository):
    """A computer with the built wheel installed."""
    computer = Computer(tmp_path_factory.mktemp("computer"))
    options = ["--wheel", "--outdir", computer.folder, *["--no-isolation"] * HAS_BACKEND]
    call(sys.executable, "-m", "build", *options, repository)
    (wheel,) = computer.folder.glob("*.whl")
    computer.install(wheel)
    yield computer
    computer.uninstall()


@pytest.fixture(scope="module")
def first_run(computer):
    return computer.demo("first")


def test_the_wheel_holds_every_file_of_the_package(computer, repository):
    assert files_in(computer.package) == files_in(repository / "fatiguebatch")


def test_the_installed_package_is_the_one_that_runs(computer):
    done = computer.run(sys.executable, "-c", "import fatiguebatch; print(fatiguebatch.__file__)")
    assert Path(done.stdout.strip()).parent == computer.package


def test_the_wheel_gives_the_checkouts_results(first_run, cli_json, tmp_path):
    job = ROOT / "sample_data" / "fleet.toml"
    expected = damages(cli_json("run", job, "--store", tmp_path / "store", "--no-report"))
    assert first_run[0] == pytest.approx(expected, rel=1e-6)


def test_the_first_run_says_once_that_it_is_compiling(first_run):
    assert first_run[1].count("Compiling") == 1


def test_a_read_only_package_keeps_its_kernels_in_the_users_cache(computer, first_run):
    assert list(computer.home.rglob("*.nbc"))
    assert not list(computer.site.rglob("*.nbc"))


def test_it_works_where_no_cache_can_be_written(computer):
    (computer.folder / "file").touch()
    script = "from fatiguebatch import counting; print(*counting.reversals([0., 2, 3, 1, 4]))"
    done = computer.run(sys.executable, "-c", script, home=computer.folder / "file")
    assert done.stdout.split() == ["0", "2", "3", "4"]


def test_an_install_from_a_git_url_runs_on_the_kept_kernels(computer, repository, first_run):
    computer.install(f"git+{repository.as_uri()}")
    assert files_in(computer.package) == files_in(repository / "fatiguebatch")
    results, said = computer.demo("second")
    assert results == first_run[0]
    assert "Compiling" not in said
