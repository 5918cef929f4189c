"""Solve a file with pytoulbar2: peer.py FILE SETTING SECONDS.

The last line has the seconds, with reading but without starting Python, then 1 for a proof or
else 0, and then the labels.
"""

import lzma
import sys
import tempfile
import time
from pathlib import Path

import pytoulbar2

SETTINGS = {"default": {}, "vac": {"vac": 1}, "btd": {}, "vns": {"vns": -4}}


def readable(path: Path, folder: Path) -> Path:
    """Rewrite what toulbar2 cannot read: edges as a form in spins, and -inf as a huge penalty."""
    if path.suffix == ".txt":
        name, contents = "cut.qpbo", "-" + path.read_text().lstrip()
    elif path.suffixes[-2:] == [".LG", ".xz"]:
        name, contents = "model.LG", lzma.decompress(path.read_bytes()).decode()
    else:
        return path
    (folder / name).write_text(contents.replace("-inf", "-10000000"))
    return folder / name


def solve(path: Path, setting: str, seconds: int) -> list[float]:
    """Give the numbers of the last line."""
    start = time.perf_counter()
    has_reals = bool({".uai", ".LG"} & set(path.suffixes))
    network = pytoulbar2.CFN(resolution=7 if has_reals else 0, **SETTINGS[setting])
    if setting == "btd":  # On a tree decomposition, in the order of least fill.
        network.Option.btdMode = 1
        network.Option.setVarOrder("-3")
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
        model = readable(Path(sys.argv[1]), Path(scratch))
        print("\npeer:", *solve(model, sys.argv[2], int(sys.argv[3])))
