"""Make links that were written for the repository work on the site too."""

import os
import re
from pathlib import Path

from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parents[1]
# The pages that include the files of the top level.
STAND_INS = {
    DOCS.parent / "README.md": DOCS / "index.md",
    DOCS.parent / "CHANGELOG.md": DOCS / "changelog.md",
    DOCS.parent / "CONTRIBUTING.md": DOCS / "contributing" / "index.md",
}
LINK = re.compile(r"\[(?P<text>[^][]*)\]\((?P<path>[\w./-]+)(?P<anchor>#[\w-]*)?\)")


def relinked(text: str, written_in: Path, shown_in: Path) -> str:
    """Text from a file in one folder, with its links as a page in another folder needs them."""

    def relink(link: re.Match[str]) -> str:
        target = (written_in / link["path"]).resolve()
        if target.is_dir():
            return link["text"]  # a site has no folders to show
        if not target.exists():
            return link[0]  # for the build to report, unless it is only code that looks like a link
        path = Path(os.path.relpath(STAND_INS.get(target, target), shown_in)).as_posix()
        return f"[{link['text']}]({path}{link['anchor'] or ''})"

    return LINK.sub(relink, text)


def on_page(app: Sphinx, page: str, source: list[str]) -> None:
    folder = (DOCS / page).parent
    source[0] = relinked(source[0], folder, folder)


def on_include(app: Sphinx, path: Path, _: str, source: list[str]) -> None:
    source[0] = relinked(source[0], (DOCS / path).parent, (DOCS / app.env.docname).parent)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", on_page)
    app.connect("include-read", on_include)
    return {"parallel_read_safe": True}
