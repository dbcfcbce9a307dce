"""MkDocs hooks that keep the site whole without a server or a repository to point to."""

import logging
import os
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
LINK = re.compile(r"(?<=\]\()[^)\s#]+")  # The path of a Markdown link, without its anchor.
REMOTE = re.compile(
    r"""<(?:script|link|img|iframe)\b[^>]*(?:src|href)=["']((?:https?:)?//[^"']+)"""
)

log = logging.getLogger("mkdocs.hooks")


def on_files(files, config):
    """Make a page of each file outside docs/ that a page links to, such as an example."""
    waiting = [(file, Path(file.abs_src_path)) for file in files.documentation_pages()]
    for page, source in waiting:
        links = {}
        for link in LINK.findall(page.content_string):
            target = (source.parent / link).resolve()
            if not (target.is_file() and target.is_relative_to(ROOT)):
                continue  # An address, or a broken link, which MkDocs will report.
            uri = _place_in_site(target)
            links[link] = Path(os.path.relpath(uri, Path(page.src_uri).parent)).as_posix()
            if files.get_file_from_path(uri) is None:
                new = File.generated(
                    config, uri, content=_as_markdown(target), inclusion=InclusionLevel.NOT_IN_NAV
                )
                files.append(new)
                if target.suffix == ".md":
                    waiting.append((new, target))
        page.content_string = _relink(page.content_string, links)
    return files


def on_post_page(output, page, config):
    for address in REMOTE.findall(output):
        log.warning(f"{page.file.src_uri} loads {address}, so it would not work offline.")


def _place_in_site(path):
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return path.relative_to(ROOT).as_posix().removesuffix(".md") + ".md"


def _as_markdown(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    language = "python" if path.suffix == ".py" else "text"
    return f"# {path.name}\n\n````{language}\n{text}````\n"


def _relink(markdown, links):
    return LINK.sub(lambda match: links.get(match[0], match[0]), markdown)
