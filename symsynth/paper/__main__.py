"""`python -m symsynth.paper FOLDER` writes the derivations of the paper's cases."""

import argparse
from pathlib import Path

from symsynth.paper.documents import DOCUMENTS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m symsynth.paper", description=__doc__)
    parser.add_argument("folder", type=Path, help="where the .tex files go")
    folder = parser.parse_args().folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, write in DOCUMENTS.items():
            (folder / f"{name}.tex").write_text(write(), encoding="ascii", newline="\n")
    except OSError as error:
        parser.error(f"cannot write to {folder}: {error.strerror}")


if __name__ == "__main__":
    main()
