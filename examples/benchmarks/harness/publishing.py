"""Shows and saves a finished table, and on request puts it into the docs."""

import shutil
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

DOCS = Path(__file__).resolve().parents[3] / "docs"


def report(
    name: str, text: str, options: Namespace, page: str, images: Iterable[Path] = ()
) -> None:
    """Print the Markdown and save it as NAME.md.

    With --publish it also replaces what stands between `<!-- table:NAME -->` and
    `<!-- /table -->` in docs/PAGE, such as "benchmarks/cost.md", and the images are copied to
    docs/images/.
    """
    print(f"\n{text}\n")
    (options.output / f"{name}.md").write_text(text + "\n", encoding="utf-8")
    if options.publish:
        replace_block(DOCS / page, name, text)
        for image in images:
            (DOCS / "images").mkdir(exist_ok=True)
            shutil.copy(image, DOCS / "images")


def replace_block(page: Path, name: str, text: str) -> None:
    opening, closing = f"<!-- table:{name} -->", "<!-- /table -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    old, closed, after = rest.partition(closing)
    if not closed or "<!-- table:" in old:
        raise SystemExit(f"{page} has no block for this table: add {opening} and {closing}.")
    page.write_text(f"{before}{opening}\n\n{text}\n\n{closing}{after}", encoding="utf-8")
