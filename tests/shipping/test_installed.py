"""The package away from its checkout: from a wheel, from a git URL, and as the image runs it."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
import yaml

from tests.support import jobs
from tests.support.manual import ROOT
from tests.support.processes import Process, Service, free_port

DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text().replace("\\\n", " ")
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, **options):
    subprocess.run(command, check=True, **options)


def instruction(name):
    return json.loads(re.search(rf"^{name}\b.*?(\[.*\])$", DOCKERFILE, re.MULTILINE)[1])


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    """Only what the Dockerfile copies."""
    folder = tmp_path_factory.mktemp("context")
    for line in re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.MULTILINE):
        for name in line.split():
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(ROOT / name, folder)
    return folder


def build_wheel(source, folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def wheel(context, tmp_path_factory):
    return build_wheel(context, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def command(wheel, tmp_path_factory):
    """`pathsmith` in an environment of its own, which borrows this one's dependencies and compiled kernels."""
    home = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "venv", "--without-pip", home)
    run(*PIP, "--python", home / "bin" / "python", "install", *OFFLINE, wheel)
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for kernel in ROOT.glob("engine/kernels/__pycache__/*.nbc"):
        shutil.copy(kernel, packages / kernel.relative_to(ROOT))
    return str(home / "bin" / "pathsmith")


def test_a_git_url_gives_the_same_package_as_the_wheel(context, wheel, tmp_path):
    clone = shutil.copytree(context, tmp_path / "repository")
    shutil.copy(ROOT / ".gitignore", clone)
    for step in ("init --quiet", "add .", "-c user.name=test -c user.email=test@localhost commit --quiet -m test"):
        run("git", *step.split(), cwd=clone)
    listings = [
        {entry.filename: entry.CRC for entry in zipfile.ZipFile(one).infolist()}
        for one in (wheel, build_wheel(f"git+file://{clone}", tmp_path / "wheel"))
    ]
    assert listings[0] == listings[1]


def test_the_demo_runs_twice_from_a_folder_with_packages_of_the_same_names(command, tmp_path):
    for name in ("app", "api", "db", "engine"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('the wrong package')")
    seen = []
    for _ in range(2):
        with Service(tmp_path, "--demo", command=command) as service:
            before, after = map(float, re.search(r"([\d.]+)% before, ([\d.]+)% after", service.log).groups())
            assert after < before and f"{service.url}/docs" in service.log
            assert all(service.http.get(page).is_success for page in ("/", "/docs"))
            seen.append([service.call("GET", path).json() for path in ("topologies/demo/routing", "jobs")])
    assert seen[0] == seen[1]


def test_the_compose_file_keeps_to_the_specification():
    checker = Path(sys.executable).with_name("check-jsonschema")
    run(checker, "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml")


def test_the_images_commands_work_outside_it(command, postgres, tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    port = free_port()

    def on_loopback(words):
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port)) for word in words]

    assert instruction("ENTRYPOINT") == ["pathsmith"] and re.search(r"^USER [1-9]", DOCKERFILE, re.MULTILINE)
    assert services["api"]["command"][: len(instruction("CMD"))] == instruction("CMD")
    run(command, *re.search(r"^RUN pathsmith (.*)", DOCKERFILE, re.MULTILINE)[1].split(), cwd=tmp_path)
    health = [sys.executable, *on_loopback(instruction("HEALTHCHECK")[1:])]
    assert subprocess.run(health, stderr=subprocess.DEVNULL).returncode != 0

    token = os.urandom(8).hex()
    settings = {"command": command, "database_url": postgres.new_database(), "read_tokens": "", "retention_days": ""}
    with (
        Process(tmp_path, *services["worker"]["command"], **settings),
        Service(tmp_path, *on_loopback(services["api"]["command"][1:]), port=port, api_tokens=token, **settings) as api,
    ):
        run(*health)
        api.http.headers["Authorization"] = f"Bearer {token}"
        assert api.solve("weights", **jobs.QUICK)["status"] == "optimal"
