"""Run benchmarks, and rewrite their parts of docs/benchmarks.md. Keep the machine idle."""

import os

# Before NumPy loads. R and the other child processes inherit them.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import re
import time
from functools import partial
from pathlib import Path

import sections
from sections import PAGE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="*", help="by default, all of them")
    parser.add_argument("--without", nargs="+", default=[], metavar="SECTION")
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="another commit to time beside this one"
    )
    options = parser.parse_args()
    known = {
        "machine": sections.machine,
        "start_up": partial(sections.start_up, options.against),
        "inclusion": sections.inclusion,
        "one_draw": sections.one_draw,
        "trees": sections.trees,
        "files": sections.files,
        "other_work": sections.other_work,
        "plot": sections.plot,
        "large_jobs": sections.large_jobs,
        "many_models": partial(sections.many_models, options.against),
        "workflow": partial(sections.workflow, options.against),
        "conditions": partial(sections.conditions, options.against),
        "frozen": sections.frozen,
        "tests": partial(sections.tests, options.against),
    }
    if unknown := {*options.section, *options.without} - set(known):
        parser.error(f"no section is called {unknown.pop()}. There are: {', '.join(known)}.")
    for name in options.section or known:
        if name not in options.without:
            start, text = time.perf_counter(), known[name]()
            print(f"{name}, {time.perf_counter() - start:.0f} s\n\n{text}", flush=True)
            before, opening, rest = PAGE.read_text("utf-8").partition(f"<!-- {name} -->\n")
            if opening and (not options.against or name in ("workflow", "conditions")):
                # The page is about this commit alone, so the other's two columns are left out.
                text = re.sub(r"(?m)(?:[^|\n]*\|){2}$", "", text) if options.against else text
                after = rest[rest.index("<!-- end -->") :]
                PAGE.write_text(before + opening + text + after, "utf-8")


if __name__ == "__main__":
    main()
