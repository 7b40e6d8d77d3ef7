"""Rerun the papers' experiments and print our figures beside theirs."""

import argparse
from importlib import import_module

from benchmarks import data

PAPERS = ("matsui", "xiao", "amin", "bisi", "begum")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(PAPERS)}; all by default")
    names = parser.parse_args().names or PAPERS
    for name in names:
        if name not in PAPERS:
            parser.error(f"{name!r} is unknown; choose from {', '.join(PAPERS)}")
    if not data.DATA.is_dir():
        parser.error("the public fault data are not in ../shared/data")
    for name in names:
        import_module(f"benchmarks.papers.{name}").main()


if __name__ == "__main__":
    main()
