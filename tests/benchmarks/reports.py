"""The processor time of `tradespace report`, beside that of the release.

TRADESPACE_RELEASE names the interpreter that has the release installed.
"""

import os
import resource
import subprocess
import sys
import tempfile

from tests.support import ROOT

STUDIES = ("fleet-99", "parking-orbits")


def processor_seconds(python, study, **environment):
    """Of a whole process, with its imports. It runs in an empty folder, and so finds no source."""
    others = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "tradespace", "report", study, "--out", "page.html"]
        subprocess.run(
            command, cwd=folder, env=others | environment, check=True, capture_output=True
        )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    release = os.environ.get("TRADESPACE_RELEASE")
    for study in STUDIES:
        # The first run may have to compile a kernel.
        ours = min(processor_seconds(sys.executable, study, PYTHONPATH=str(ROOT)) for _ in range(2))
        line = f"report {study}: {ours:.1f} s"
        if release:
            theirs = processor_seconds(release, study)
            line += (
                f"; the release takes {theirs:.1f} s, which is {theirs / ours:.1f} times as long"
            )
        print(line, flush=True)
    if not release:
        print("TRADESPACE_RELEASE is not set, so nothing is compared.")


if __name__ == "__main__":
    main()
