"""Printing what an analysis found, and writing its page."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.errors import InputError
from monitor.language import ENGLISH, _, speaking
from monitor.terminal.options import Format
from monitor.terminal.output import note, print_json, print_rows, print_table, printable

if TYPE_CHECKING:
    from monitor.report.findings import Findings


def check_outputs(inputs: Sequence[Path | None], *outputs: Path | None) -> None:
    """Refuse to write over a file that the command reads or has just written."""
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is given twice and would be overwritten; name another file")
        taken.append(path.resolve())


def check_report(report: Path, paths: Sequence[Path]) -> None:
    """Before the work, which may be long."""
    if report.is_dir() or not report.parent.is_dir():
        raise InputError(f"--report {report} is not a file in a folder that exists")
    if report.exists() and (
        report.suffix.lower() not in (".html", ".htm")
        or report.resolve() in map(Path.resolve, paths)
    ):
        raise InputError(f"--report would overwrite {report}; give it a name such as report.html")


def report_language(report: Path | None, config: Path | None) -> str:
    """For a command that needs no other setting, and so reads none unless it writes a page."""
    from monitor.settings import load_settings

    return load_settings(config).language if report else ENGLISH


def show(
    find: Callable[[], "Findings"],
    form: Format,
    report: Path | None,
    title: str,
    language: str,
    beside: Sequence[str] = (),
) -> None:
    """What is printed is English, so for a page in another language `find` is called again.

    `beside` names the figures that every CSV row carries, since CSV has no other place.
    """
    findings = find()
    if report:
        with speaking(language):
            (findings if language == ENGLISH else find()).page(_(title)).write(report)
        note(f"wrote {report}")
    for doubt in findings.doubts:
        note(doubt)
    if form is Format.JSON:
        print_json({**findings.figures, "rows": findings.rows})
    elif form is Format.CSV:
        constant = {name: findings.figures[name] for name in beside if name in findings.figures}
        print_rows([row | constant for row in findings.rows], form)
    else:
        print(printable("\n".join([findings.verdict, *findings.remarks])))
        for caption, rows in findings.tables.items():
            if rows:
                print_table(rows, f"\n{caption}")
