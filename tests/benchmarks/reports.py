"""The processor time of `tradespace report`, beside that of the release.

TRADESPACE_RELEASE names the interpreter that has the release installed.
"""

import os
import tempfile
from pathlib import Path

from tests.benchmarks.release import run

STUDIES = ("fleet-99", "parking-orbits")


def processor_seconds(python, study):
    """Of a whole process. The first of two runs fills the caches of bytecode and of kernels."""
    command = ("-m", "tradespace", "report", study, "--out", "page.html")
    with tempfile.TemporaryDirectory() as folder:
        return min(run(python, Path(folder), *command)[0] for _ in range(2))


def main():
    release = os.environ.get("TRADESPACE_RELEASE")
    for study in STUDIES:
        ours = processor_seconds(None, study)
        line = f"report {study}: {ours:.1f} s"
        if release:
            theirs = processor_seconds(release, study)
            line += f"; the release takes {theirs:.1f} s, {theirs / ours:.1f} times as long"
        print(line, flush=True)
    if not release:
        print("TRADESPACE_RELEASE is not set, so nothing is compared.")


if __name__ == "__main__":
    main()
