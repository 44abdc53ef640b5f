"""Exit with status 1 unless every published number is reproduced or a known difference.

The input data must equal the paper's, whatever the list of known differences says.

Usage: python -m tdprecision.study.paper.check COMPARISON.csv KNOWN_DIFFERENCES.csv
"""

import sys

import pandas as pd

from tdprecision.study.expected.agreement import CHECKED, MATCHES, UNSTABLE
from tdprecision.study.paper.comparison import headline, is_excused


def main(comparison_file: str, known_file: str) -> int:
    table, known = pd.read_csv(comparison_file), pd.read_csv(known_file)
    if "rule" not in table:  # Only the input data need that column.
        table["rule"] = ""
    excused = is_excused(table, known["id"])
    misses = table[~(table["verdict"].isin([MATCHES, CHECKED, UNSTABLE]) | excused)]
    if len(misses):
        print(misses[["id", "published", "replicated", "mcse", "verdict"]].to_string(index=False))
    print(headline(table))
    print(
        f"{len(misses)} of {len(table)} numbers, input data included, miss their rule without "
        f"being a known difference; {excused.sum()} are known to differ."
    )
    return int(table.empty or not misses.empty)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
