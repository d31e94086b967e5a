"""Draws the pictures of any result that the leomimo tool wrote."""

import argparse
import sys
from pathlib import Path

from . import draw_result


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m leomimo.plot", description=__doc__)
    parser.add_argument("result", type=Path, help="a folder of results, or one of its CSV files")
    parser.add_argument("--out", type=Path, help="the folder for the pictures; by default they go beside the result")
    arguments = parser.parse_args()
    try:
        for picture in draw_result(arguments.result, arguments.out):
            print("drew       ", picture)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
