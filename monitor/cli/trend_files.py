"""Reads the trend files that a command is given."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from monitor.cli.progress import progress_bar
from monitor.file_options import TrendOptions
from monitor.files.trend import TrendFile, read_trend
from monitor.settings import Settings
from monitor.terminal.output import note


def expanded(files: Sequence[Path]) -> list[Path]:
    """Each file once. A shell on Windows leaves `*.csv` to the program."""
    paths: dict[str, Path] = {}
    for file in files:
        matches = [] if file.exists() else sorted(map(Path, glob.glob(str(file))))  # noqa: PTH207
        for path in matches or [file]:
            paths.setdefault(os.path.abspath(path), path)  # noqa: PTH100
    return list(paths.values())


def read_all(
    paths: Sequence[Path], options: TrendOptions, settings: Settings
) -> dict[Path, TrendFile]:
    """All of them first, so that a bad file stops the run before there is half a result."""
    options = replace(options, usual_zone=settings.time_zone)
    trends: dict[Path, TrendFile] = {}
    with progress_bar("Reading") as tell:
        for path in paths:
            trends[path] = read_trend(
                path, options, lambda share: tell((len(trends) + share) / len(paths))
            )
    for trend in trends.values():
        for remark in trend.notes:
            note(remark)
    return trends
