"""Finds functions that rustc has miscompiled, in the MIR files under a folder.

Given `let found = byte == b','; at += usize::from(found); if found { … }`, an optimized build by
rustc 1.95 branches on `byte` itself and deletes the comparison, though the addition still reads
it. Debug builds are right, so no test can see that. What gives it away is a `bool` that is read
and never written. Branch first, and compute inside the branches.
"""

import re
import sys
from pathlib import Path


def unwritten_bools(function: str) -> set[str]:
    """The `bool` locals that the MIR of one function reads and never writes."""
    declared = set(re.findall(r"let (?:mut )?(_\d+): bool;", function))
    read = set(re.findall(r"(?:copy|move) (_\d+)\b", function))
    written = set(re.findall(r"^ +(_\d+) = ", function, re.MULTILINE))
    borrowed = set(re.findall(r"&(?:raw )?mut (_\d+)\b", function))
    return (declared & read) - written - borrowed


def main(folder: Path) -> int:
    """Prints each miscompiled function, and gives the exit status."""
    paths = sorted(folder.rglob("*.mir"))
    if not paths:
        print(f"{folder} has no MIR: build with RUSTFLAGS=--emit=mir", file=sys.stderr)
        return 1
    status = 0
    for path in paths:
        for function in re.split(r"\n(?=fn )", path.read_text(encoding="utf-8")):
            if unwritten_bools(function):
                print(f"{path.name}: miscompiled: {function.splitlines()[0]}", file=sys.stderr)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
