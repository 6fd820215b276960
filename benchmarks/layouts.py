"""How trends with incidental columns are read, beside earlier releases.

python -m benchmarks.layouts FILES RELEASE_FOLDER...
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from monitor.terminal.output import print_table
from tests.files.exports import one_sensor, two_sensors

READ = """
import json, pathlib, sys
from monitor import InputError
first_release = pathlib.Path("monitor/formats").exists()
room = __import__("monitor.formats.trend" if first_release else "monitor.files.trend", fromlist="_")
for number in range(int(sys.argv[2])):
    try:
        trend = room.read_trend(f"{sys.argv[1]}/{number}.csv")
        series = sorted(trend.series(name).rms.tolist() for name in trend.channels)
        print(json.dumps([series, "--channel-column" in " ".join(trend.notes)]))
    except InputError:
        print("null")
"""


def outcomes(release, folder, exports):
    command = [sys.executable, "-c", READ, folder, str(len(exports))]
    printed = subprocess.run(command, cwd=release, check=True, stdout=subprocess.PIPE).stdout
    for export, found in zip(exports, map(json.loads, printed.splitlines()), strict=True):
        if found is None:
            yield "asks"
        elif found[0] == sorted(export.series):
            yield "right"
        else:
            yield "other, and says so" if found[1] else "other, with no word"


if __name__ == "__main__":
    count, releases = int(sys.argv[1]), sys.argv[2:]
    exports = [(two_sensors if seed % 2 else one_sensor)(seed) for seed in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        for number, export in enumerate(exports):
            Path(folder, f"{number}.csv").write_text(export.text, encoding="utf-8")
        found = {place: list(outcomes(place, folder, exports)) for place in [".", *releases]}
    kinds = [export.kind for export in exports]
    once_right = [any(found[place][n] == "right" for place in releases) for n in range(count)]
    for title, tally in {
        **{place: Counter(zip(kinds, found[place], strict=True)) for place in found},
        "Now, of those that a release read rightly": Counter(
            (kinds[n], found["."][n]) for n in range(count) if once_right[n]
        ),
    }.items():
        columns = ("right", "asks", "other, and says so", "other, with no word")
        rows = [
            {"files": kind} | {c: tally[kind, c] for c in columns} for kind in sorted(set(kinds))
        ]
        print_table(rows, f"\n{title}")
