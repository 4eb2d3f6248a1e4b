"""What a call from Python costs beside the command line. `CRSPEC` names the `crspec` that cargo built."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable

import crspec

REPEATS = 8


def seconds(call: Callable[[str], object]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        call(folder)
        return time.perf_counter() - start


def main() -> None:
    words = [os.environ["CRSPEC"], "run", "cloud", "--quiet", "--threads", "1", "-o"]
    calls: dict[str, Callable[[str], object]] = {
        "`crspec run cloud`": lambda folder: subprocess.run([*words, folder], check=True),
        '`crspec.run("cloud")`': lambda folder: crspec.run("cloud", threads=1, progress=False),
        "the same with `out`": lambda folder: crspec.run("cloud", out=folder, threads=1, progress=False),
    }
    # They take turns, so that a busy spell of the machine hits all alike.
    rounds = [[seconds(call) for call in calls.values()] for _ in range(REPEATS)]
    least = [min(times) for times in zip(*rounds, strict=True)]
    print("| call | seconds | ratio |\n|---|---|---|")
    for name, own in zip(calls, least, strict=True):
        print(f"| {name} | {own:.2f} | {own / least[0]:.3f} |")


if __name__ == "__main__":
    main()
