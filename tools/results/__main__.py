import argparse
from pathlib import Path

from tools import results

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=results.__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(results.PARTS)}")
    given = parser.parse_args()
    results.write(given.folder, given.names or results.PARTS)
