"""Exit with status 1 unless every published number is reproduced or a known difference.

Usage: python -m tdprecision.study.paper.check COMPARISON.csv KNOWN_DIFFERENCES.csv
"""

import sys

import pandas as pd

from tdprecision.study.paper.comparison import DIFFERS, MATCHES, UNSTABLE


def main(comparison_file: str, known_file: str) -> int:
    table, known = pd.read_csv(comparison_file), pd.read_csv(known_file)
    excused = (table["verdict"] == DIFFERS) & table["id"].isin(known["id"])
    misses = table[~(table["verdict"].isin([MATCHES, UNSTABLE]) | excused)]
    if len(misses):
        print(misses[["id", "published", "replicated", "mcse", "verdict"]].to_string(index=False))
    print(f"{len(misses)} of {len(table)} numbers miss their rule; {excused.sum()} more are known.")
    return int(table.empty or not misses.empty)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
