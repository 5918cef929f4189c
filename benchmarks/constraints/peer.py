"""Solve a file with pytoulbar2: peer.py FILE SETTING SECONDS.

The last line has the seconds, with reading but without starting Python, then 1 for a proof or
else 0, and then the labels.
"""

import sys
import tempfile
import time
from pathlib import Path

import pytoulbar2

SETTINGS = {"default": {}, "vac": {"vac": 1}, "vns": {"vns": -4}}


def cut_as_qpbo(path: Path, folder: str) -> Path:
    """Rewrite a list of edges, for which toulbar2 has no reader, as a form in spins."""
    converted = Path(folder) / "cut.qpbo"
    converted.write_text("-" + path.read_text().lstrip())
    return converted


def solve(path: Path, setting: str, seconds: int) -> list[float]:
    """Give the numbers of the last line."""
    start = time.perf_counter()
    has_reals = bool({".uai", ".LG"} & set(path.suffixes))
    network = pytoulbar2.CFN(resolution=7 if has_reals else 0, **SETTINGS[setting])
    network.Read(str(path))
    try:
        # These are the steps of Solve, whose check of the options fails on any QPBO file.
        network.CFN.timer(seconds)
        network.CFN.wcsp.sortConstraints()
        network.CFN.solve()
        proved = not network.Option.limited
    except network.SolverOut:
        proved = False
    spent = time.perf_counter() - start
    solutions = network.GetSolutions()
    return [spent, int(proved and spent < seconds), *(solutions[-1][1] if solutions else [])]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(sys.argv[1])
        model = cut_as_qpbo(file, scratch) if file.suffix == ".txt" else file
        print("\npeer:", *solve(model, sys.argv[2], int(sys.argv[3])))
