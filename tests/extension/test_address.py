"""The book's public address, and the branch that is published there for Colab."""

import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from bookkit import address, launch
from contents import ROOT
from sphinx.errors import ConfigError

ADDRESS = "https://github.com/you/my.book"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """A scratch environment, since configuring a build changes it."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("BOOK_", "GIT_"))}
    monkeypatch.setattr(os, "environ", kept)
    return kept


def theme_options(folder, **configured):
    buttons = {"binderhub_url": "binder", "colab_url": "colab"}
    config = SimpleNamespace(
        html_theme_options={"launch_buttons": buttons} | configured
    )
    launch.configure(SimpleNamespace(srcdir=folder), config)
    return config.html_theme_options


@pytest.fixture
def clone(tmp_path, environment):
    def git(*words):
        subprocess.run(["git", "-C", tmp_path, *words], check=True, env=environment)

    def clone(remote=None):
        git("init", "--quiet")
        if remote:
            git("remote", "add", "origin", remote)
        return tmp_path

    return clone


@pytest.mark.parametrize(
    "remote",
    [
        "https://github.com/you/my.book",
        "https://github.com/you/my.book/",
        "https://github.com/you/my.book.git\n",
        "https://you:password@github.com/you/my.book.git",
        "git@github.com:you/my.book.git",
        "ssh://git@github.com/you/my.book",
    ],
)
def test_every_form_of_a_github_remote_gives_the_bare_address(remote):
    assert address.public_address(remote) == ADDRESS


@pytest.mark.parametrize(
    "remote",
    ["", "../book.git", "https://example.org/you/book", "https://github.com/you"],
)
def test_other_remotes_give_none(remote):
    assert address.public_address(remote) is None


def test_the_button_follows_the_remote(clone):
    options = theme_options(clone("git@github.com:you/my.book.git"))
    assert (options["repository_url"], options["repository_branch"]) == (
        ADDRESS,
        "main",
    )
    assert set(options["launch_buttons"]) == {"binderhub_url", "colab_url"}


def test_settings_outrank_the_remote(clone, environment):
    environment.update(BOOK_REPOSITORY=ADDRESS, BOOK_BRANCH="course")
    options = theme_options(clone("git@github.com:someone/else.git"))
    assert options["repository_url"] == ADDRESS
    assert options["repository_branch"] == "course"


def test_without_an_address_there_is_no_button(clone):
    assert theme_options(clone())["launch_buttons"] == {}


def test_without_git_there_is_no_button(clone, environment):
    folder = clone(ADDRESS)
    environment["PATH"] = str(folder)
    assert theme_options(folder)["launch_buttons"] == {}


def test_a_mistyped_setting_stops_the_build(tmp_path, environment):
    environment["BOOK_REPOSITORY"] = "you/my.book"
    with pytest.raises(ConfigError, match="BOOK_REPOSITORY must look like"):
        theme_options(tmp_path)


def test_the_configuration_outranks_the_remote(clone):
    folder = clone("git@github.com:someone/else.git")
    options = theme_options(folder, repository_url=ADDRESS, repository_branch="2027")
    assert options["repository_url"] == ADDRESS
    assert options["repository_branch"] == "2027"


def test_a_book_that_is_not_on_github_has_binder_but_not_colab(tmp_path):
    options = theme_options(tmp_path, repository_url="https://gitlab.com/you/book")
    assert set(options["launch_buttons"]) == {"binderhub_url"}


def test_publishing_replaces_the_colab_branch_and_nothing_else(clone, tmp_path):
    def git(*words):
        return subprocess.check_output(["git", *words], cwd=tmp_path, env=os.environ)

    folder = clone(tmp_path / "origin.git")
    git("init", "--quiet", "--bare", "origin.git")
    shutil.copy(ROOT / ".gitignore", folder)
    script = shutil.copytree(ROOT / ".github", folder / ".github") / "publish-notebooks"
    sources = folder / "_build/html/_sources/book"
    sources.mkdir(parents=True)
    (sources / "index.md").touch()
    for name in ("dropped.ipynb", "kept.ipynb"):
        (sources / name).touch()
        before = git("status", "--porcelain")
        subprocess.run(["bash", script], check=True, env=os.environ)
        assert git("status", "--porcelain") == before
        listing = ("ls-tree", "-r", "--name-only", launch.COLAB_BRANCH)
        assert git("--git-dir=origin.git", *listing).decode() == f"book/{name}\n"
        (sources / name).unlink()
