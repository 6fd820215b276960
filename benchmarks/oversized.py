"""How soon files past the limits are refused, and how the cost grows below them. Linux only.

Each case is a command of its own, with 1 GB of address space.
"""

import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from scipy.io import savemat

from monitor.terminal.output import print_table

READ = "import sys; from monitor.files.trend import read_trend; read_trend(sys.argv[1])"


def wide(path, columns):
    rows = ("".join([str(n), f",{n % 7}.5" * columns]) for n in range(20))
    path.write_text("\n".join(["minute," + ",".join(f"b{n}" for n in range(columns)), *rows]))


def labelled(path, rows):
    lines = (f"{n},{'ab'[n % 2]},{n % 2 + 1}.{n % 7}\n" for n in range(rows))
    path.write_text("minute,source,rms\n" + "".join(lines))


def long_cells(path, length):
    path.write_text(
        "minute,rms,note\n" + "".join(f"{n},2,{'(1 ' * (length // 3)}\n" for n in range(99))
    )


def long_line(path, length):
    path.write_text("minute,rms\n0," + "7" * length)


def swollen(path, megabytes):
    openpyxl.Workbook().save(path)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/sharedStrings1.xml", "w") as part,
    ):
        for _ in range(megabytes):
            part.write(b" " * (1 << 20))


def matlab(path, samples):
    savemat(path, {"x": np.resize(np.sin(np.arange(1000)), samples)}, appendmat=False)


def long_waveform(path, samples):
    with path.open("w") as file:
        file.writelines("0.5\n-0.5\n" * 500 for _ in range(samples // 1000))


def cost(*arguments):
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stderr=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
    )
    said = child.stderr.read().decode().strip().rpartition(": ")[2][:70]
    usage = os.wait4(child.pid, 0)[2]
    return {"CPU s": usage.ru_utime + usage.ru_stime, "MB": usage.ru_maxrss // 1024, "said": said}


if __name__ == "__main__":
    over = [(long_line, 10_000_000), (wide, 200_000), (swollen, 1024)]
    below = [(wide, 4000), (wide, 16_000), (labelled, 200_000), (labelled, 800_000)]
    below += [(long_cells, 30_000), (long_cells, 120_000)]
    waveforms = [(matlab, 40_000_000), (long_waveform, 55_000_000)]
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for write, size in over + waveforms + below:
            write(path := Path(folder, "table"), size)
            command = ("-m", "monitor", "replay") if (write, size) in over else ("-c", READ)
            if (write, size) in waveforms:
                command = ("-m", "monitor", "features")
            results.append({"case": write.__name__, "size": size} | cost(*command, path))
    print_table(results)
