"""Prints the tables of the docs, as Markdown: ``python bench/tables DATA [TABLE...]``."""

import argparse
from pathlib import Path

import bilevel
import blind
import camera
import commands
import constants
import containers
import curves
import dirt
import everyday
import files
import fuzzing
import gray
import instruments
import judgement
import labels
import phones
import photons
import quality
import scale
import science
import showcase
import speck_constants
import speed
import stains
import stripes
import wholes
from harness import Data

MODULES = (
    camera,
    photons,
    instruments,
    science,
    quality,
    gray,
    dirt,
    bilevel,
    labels,
    blind,
    judgement,
    constants,
    speck_constants,
    stains,
    stripes,
    wholes,
    phones,
    everyday,
    files,
    containers,
    fuzzing,
    curves,
    showcase,
    speed,
    commands,
    scale,
)
TABLES = {name: table for module in MODULES for name, table in module.TABLES.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of test images")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    if not (arguments.data / "gray").is_dir():
        parser.error(f"{arguments.data} has no folder gray/: docs/benchmarks.md lists the images")

    for name in arguments.tables or TABLES:
        print(f"\n## {name}\n")
        for number, row in enumerate(TABLES[name](Data(arguments.data.resolve()))):
            print(f"| {' | '.join(row)} |", flush=True)
            if number == 0:
                print("| --- " * len(row) + "|")


if __name__ == "__main__":  # Worker processes import this file too.
    main()
