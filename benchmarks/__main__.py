"""Measure nbaa against live peers, and rewrite the figures in the README and the docs.

A section's Markdown replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->` on any page.
"""

import argparse
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

from benchmarks.common import Settings
from nbaa.support.files import replacing

ROOT = Path(__file__).parents[1]
CHART = "docs/comparison.svg"
SECTIONS = {
    "machine": "headline:machine",
    "speed": "speed:run",
    "oracles": "gates:oracles",
    "programs": "gates:programs",
    "depth": "gates:depth",
    "structured": "structured:run",
    "summary": "headline:summary",
    "everyone": "gates:everyone",
    "scale": "scale:run",
    "files": "files:run",
    "first_run": "first_run:run",
    "t_gates": "t_gates:oracles",
    "t_amplify": "t_gates:amplification",
    "sweeps": "sweeps:run",
    "routed": "routed:run",
    "full_size": "full_size:run",
    "noise": "noise:run",
    "methods": "methods:run",
    "search": "gates:search",
}
DEFAULT = [name for name in SECTIONS if name != "search"]  # Level 3 takes minutes by itself.


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all but search"
    )
    parser.add_argument("--seed", type=int, default=0, help="draw other problems")
    parser.add_argument("--quick", action="store_true", help="use tiny problems")
    parser.add_argument(
        "--into",
        type=Path,
        help="the checkout to rewrite; by default this one, unless --seed or --quick is given",
    )
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    settings = Settings(options.seed, options.quick)
    root = options.into or (ROOT if settings == Settings() else None)
    for name in options.sections or DEFAULT:
        start = time.perf_counter()
        text = resolve_name(f"benchmarks.{SECTIONS[name]}")(settings).strip()
        print(f"## {name}\n\n{text}\n", flush=True)
        if root:
            for page in [*root.glob("README.md"), *root.glob("docs/*.md")]:
                rewrite(page, name, text)
            if name == "summary":
                resolve_name("benchmarks.headline:chart")(settings, root / CHART)
        print(f"{name} took {time.perf_counter() - start:.0f} s.", file=sys.stderr)


def rewrite(page: Path, name: str, text: str) -> None:
    before = page.read_text(encoding="utf-8")
    marked = f"<!-- {name} -->\n{text}\n<!-- /{name} -->"
    after = re.sub(f"<!-- {name} -->.*?<!-- /{name} -->", lambda _: marked, before, flags=re.DOTALL)
    if after != before:
        with replacing(page) as stream:
            stream.write(after)


if __name__ == "__main__":
    main()
