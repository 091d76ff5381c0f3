"""The package works away from the checkout, with the oldest libraries it allows and
with Colab's. The pinned ones are tried in tests/browser/test_jupyterlab.py."""

import re
import shutil
import sys
import tomllib
import warnings

import nbformat
from contents import ROOT, notebook
from environments import UV, copy_of_project, find_python, python_with, run, versions
from packaging.requirements import Requirement

# From its image of August 2026, which has Python 3.13.
COLAB = {
    "numpy": "2.1.3",
    "scipy": "1.16.3",
    "numba": "0.61.2",
    "ipython": "7.34.0",
    "ipywidgets": "7.7.1",
}
# The last line of ipykernel that works with IPython 7, and something to drive it.
KERNEL = ("ipykernel<7", "nbclient")
MOVE_THE_SLIDER = """
import gc, ipywidgets

(box,) = (thing for thing in gc.get_objects() if type(thing) is ipywidgets.VBox)
slider, problem, row, caption = box.children
before = [bytes(image.value) for image in row.children]
slider.index += 1
assert problem.value == ""
assert all(image.value != old for image, old in zip(row.children, before))
"""


def run_the_first_chapter(python, desk):
    chapter, path = notebook("01-market"), desk / "chapter.ipynb"
    chapter.cells.append(nbformat.v4.new_code_cell(MOVE_THE_SLIDER))
    nbformat.write(chapter, path)
    run(python.with_name("jupyter-execute"), "--inplace", path, cwd=desk)
    cells = nbformat.read(path, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    drawn = sum(len(re.findall(r"plot\.show\(|ab\.explore\(", c.source)) for c in cells)
    assert "".join(pages).count('<figure class="ab-figure">') == drawn > 0


def lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return {
        requirement.name: bound.version
        for requirement in map(Requirement, project["project"]["dependencies"])
        for bound in requirement.specifier
        if bound.operator == ">="
    }


def pins(wanted):
    return [f"{name}=={version}" for name, version in wanted.items()]


def test_the_wheel_works_with_every_library_at_its_lower_bound(tmp_path):
    project, desk = copy_of_project(tmp_path), tmp_path / "desk"
    desk.mkdir()
    run(*UV, "build", "--out-dir", desk, cwd=project)  # by way of the source archive
    (wheel,) = desk.glob("*.whl")
    base = find_python("3.11")  # the oldest libraries have no wheels for a new Python
    bounds = lower_bounds() if base else {}
    if not base:
        warnings.warn("No Python 3.11: the lower bounds go untested.", stacklevel=1)
    python = python_with(
        wheel,
        *pins(bounds),
        *KERNEL,
        folder=tmp_path,
        cwd=desk,
        base=base or sys.executable,
    )

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*")}

    (installed,) = tmp_path.glob("env/lib/*/site-packages/asymbook")
    assert files(installed) == files(project / "asymbook")
    shutil.rmtree(project)
    assert "sphinx" not in versions(python)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    promised = re.findall(r"^print\(.*# (.*)$", example, re.MULTILINE)
    assert promised
    assert run(python, "-W", "error", "-c", example, cwd=desk).splitlines() == promised
    run_the_first_chapter(python, desk)


def test_pip_installs_from_git_beside_colabs_libraries_and_upgrades_none(tmp_path):
    project, desk = copy_of_project(tmp_path), tmp_path / "desk"
    desk.mkdir()
    identity = ("-c", "user.name=Reader", "-c", "user.email=reader@example.org")
    run("git", "init", cwd=project)
    run("git", "add", ".", cwd=project)
    run("git", *identity, "commit", "--no-gpg-sign", "-m", "Copy", cwd=project)
    if not (base := find_python("3.13")):
        base = find_python("3.12") or sys.executable
        warnings.warn(f"No Python 3.13: Colab is imitated with {base}.", stacklevel=1)
    others = lower_bounds().keys() - COLAB.keys()
    python = python_with(
        *pins(COLAB), *others, *KERNEL, "pip", folder=tmp_path, cwd=desk, base=base
    )
    before = versions(python)
    assert COLAB.items() <= before.items()

    run(python, "-m", "pip", "install", f"git+{project.as_uri()}", cwd=desk)
    after = versions(python)
    assert after.pop("asymbook") and after == before
    shutil.rmtree(project)
    run_the_first_chapter(python, desk)


def test_repo2docker_accepts_the_repository(tmp_path):
    project = copy_of_project(tmp_path)
    user = ("--user-name", "reader", "--user-id", "1000")
    dockerfile = run(
        sys.executable, "-m", "repo2docker", "--no-build", *user, project, cwd=tmp_path
    )
    assert "environment-2epy-2d3-2e11" in dockerfile  # "py-3.11", escaped
    # The requirements name the project itself, so it must be there before they are.
    steps = [
        "src/ ${REPO_DIR}/",
        '-r ".binder/requirements.txt"',
        "RUN ./.binder/postBuild",
        'R2D_ENTRYPOINT="${REPO_DIR}/.binder/start"',
    ]
    assert sorted(steps, key=dockerfile.index) == steps
