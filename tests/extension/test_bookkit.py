"""The launch button's address, and when executed chapters are run again."""

import os
import subprocess
from types import SimpleNamespace

import pytest
from bookkit import execution, launch
from sphinx.errors import ConfigError

ADDRESS = "https://github.com/you/my.book"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """A scratch environment, since configuring a build changes it."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("BOOK_", "GIT_"))}
    monkeypatch.setattr(os, "environ", kept)
    return kept


def theme_options(folder):
    config = SimpleNamespace(html_theme_options={"launch_buttons": {"stale": True}})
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
    assert launch.public_address(remote) == ADDRESS


@pytest.mark.parametrize(
    "remote",
    ["", "../book.git", "https://example.org/you/book", "https://github.com/you"],
)
def test_other_remotes_give_none(remote):
    assert launch.public_address(remote) is None


def test_the_button_follows_the_remote(clone):
    options = theme_options(clone("git@github.com:you/my.book.git"))
    assert (options["repository_url"], options["repository_branch"]) == (
        ADDRESS,
        "main",
    )
    assert options["launch_buttons"]["binderhub_url"] == "https://mybinder.org"


def test_settings_outrank_the_remote(clone, environment):
    environment.update(BOOK_REPOSITORY=ADDRESS, BOOK_BRANCH="course")
    options = theme_options(clone("git@github.com:someone/else.git"))
    assert options["repository_url"] == ADDRESS
    assert options["repository_branch"] == "course"


def test_without_an_address_there_is_no_button(clone):
    assert theme_options(clone()) == {"launch_buttons": {}}


def test_without_git_there_is_no_button(clone, environment):
    folder = clone(ADDRESS)
    environment["PATH"] = str(folder)
    assert theme_options(folder) == {"launch_buttons": {}}


def test_a_mistyped_setting_stops_the_build(tmp_path, environment):
    environment["BOOK_REPOSITORY"] = "you/my.book"
    with pytest.raises(ConfigError, match="BOOK_REPOSITORY must look like"):
        theme_options(tmp_path)


def test_the_fingerprint_follows_the_package_and_its_libraries(tmp_path, monkeypatch):
    seen = []

    def changed():
        seen.append(execution.fingerprint(tmp_path))
        return seen[-1] not in seen[:-1]

    (tmp_path / "market.py").write_bytes(b"sign = 1")
    changed()
    (tmp_path / "__pycache__").mkdir()
    (tmp_path / "__pycache__" / "market.pyc").write_bytes(b"compiled")
    os.utime(tmp_path / "market.py", (0, 0))
    assert not changed()
    (tmp_path / "market.py").write_bytes(b"sign = 2")
    assert changed()
    (tmp_path / "market.py").rename(tmp_path / "bazaar.py")
    assert changed()
    (tmp_path / "notebook").mkdir()
    (tmp_path / "notebook" / "book.mplstyle").write_bytes(b"font.size: 9")
    assert changed()
    monkeypatch.setattr(execution, "version", lambda library: "0.0")
    assert changed()


def test_a_build_keeps_only_the_cache_of_the_present_package(tmp_path, monkeypatch):
    for name in ("old", "present"):
        (tmp_path / "executed" / name).mkdir(parents=True)
    monkeypatch.setattr(execution, "fingerprint", lambda package: "present")
    config = SimpleNamespace()
    execution.configure(SimpleNamespace(outdir=tmp_path / "html"), config)
    (cache,) = (tmp_path / "executed").iterdir()
    assert (cache.name, config.nb_execution_cache_path) == ("present", str(cache))
