"""The buttons that open a page's notebook on Binder and in Colab."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from .address import Repository, repository

# Colab opens a notebook without its repository, so it needs the copies made for
# download. .github/publish-notebooks puts them on this branch.
COLAB_BRANCH = "colab-notebooks"


def configure(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    url, branch = options.get("repository_url"), options.get("repository_branch")
    try:
        home = repository(Path(app.srcdir), url, branch)
    except ValueError as error:
        raise ConfigError(str(error)) from None
    if home is None:
        options.update(launch_buttons={}, use_repository_button=False)
        return
    options.update(repository_url=home.url, repository_branch=home.branch)
    if not url:  # Jupyter Book refuses this option unless _config.yml has the address
        options["use_repository_button"] = True
    if not home.archive:
        options.get("launch_buttons", {}).pop("colab_url", None)


def home_of(app: Sphinx) -> Repository:
    options = app.config.html_theme_options
    return Repository(
        options.get("repository_url", ""), options.get("repository_branch", "")
    )


def point_colab_at_copies(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("text") == "Colab":
                start = button["url"].partition(f"/blob/{home_of(app).branch}/")[0]
                button["url"] = f"{start}/blob/{COLAB_BRANCH}/{quote(page)}.ipynb"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", configure)
    app.connect("html-page-context", point_colab_at_copies, priority=900)
