"""What the benchmark scripts share: the binary, and the cost of one process."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Measured:
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str


def once(command):
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        words = [str(word) for word in command]
        child = subprocess.Popen(words, stdout=output, stderr=subprocess.STDOUT, stdin=subprocess.DEVNULL)
        _, _, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        return Measured(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output.read())


def build(*command):
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def binary(given):
    """The binary that was given, or else the release one, which is built first."""
    if not given:
        build("cargo", "build", "--release", "--locked", "--manifest-path", ROOT / "Cargo.toml")
    return Path(given or ROOT / "target/release/semeq").resolve()
