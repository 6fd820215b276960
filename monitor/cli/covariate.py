"""`covariate`: fit a proportional covariate model on one bearing, and assess another with it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from monitor.cli.findings import check_outputs, report_language, show
from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.language import N_
from monitor.terminal.options import ConfigOption, Format, FormatOption, ReportOption
from monitor.terminal.output import note
from monitor.terminal.trend_options import reads_trend

if TYPE_CHECKING:
    from monitor.files.feature_history import AgeUnit
    from monitor.method.covariate import History

covariate = typer.Typer(
    no_args_is_help=True, help="A bearing's hazard and reliability, from a reference bearing's."
)


def _history(
    path: Path,
    names: Sequence[str],
    unit: "AgeUnit",
    options: TrendOptions,
    until: float | None = None,
) -> "History":
    from monitor.files.feature_history import read_history

    history, notes = read_history(path, names, unit, options, until)
    for text in notes:
        note(text)
    return history


@covariate.command()
@reads_trend
def fit(
    files: Annotated[
        list[Path],
        typer.Argument(help="The reference bearing's features. With more bearings' files: PCM."),
    ],
    names: Annotated[
        list[str],
        typer.Option("--covariate", metavar="NAME", help="A feature that rises. Repeatable."),
    ],
    limits: Annotated[
        list[float],
        typer.Option("--threshold", metavar="VALUE", help="That means failure, for each."),
    ],
    model: Annotated[Path, typer.Option(metavar="OUT.json", help="Where to save the model.")],
    lives: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of failure lives, for PCM.")
    ] = None,
    age: Annotated[
        Literal["minutes", "hours", "samples"], typer.Option(help="What age is counted in.")
    ] = "minutes",
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    config: ConfigOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Fit on a reference bearing alone (IPCM), or together with failure lives (PCM)."""
    from monitor.files.covariate_model import write_model
    from monitor.files.life_table import read_lives
    from monitor.method.covariate import fit_ipcm, fit_pcm
    from monitor.method.life_table import LifeTable
    from monitor.method.weibull import fit_weibull
    from monitor.report.covariate import fit_findings

    if not len(set(names)) == len(names) == len(limits):
        raise InputError(
            f"the covariates {names} have the thresholds {limits}; "
            "give each --covariate once, with one --threshold"
        )
    if lives and len(files) > 1:
        raise InputError("lives come from --lives or from several files; give one or the other")
    check_outputs([*files, lives, config], model, report)
    language = report_language(report, config)
    thresholds = dict(zip(names, limits, strict=True))
    reference, *others = (_history(file, names, age, options) for file in files)
    sources, weibull = [], None
    if lives:
        table, notes = read_lives(lives, age)
        for text in notes:
            note(text)
        weibull = fit_weibull(table)
    elif others:
        found = [history.life(thresholds) for history in (reference, *others)]
        sources = [(file.name, life) for file, life in zip(files, found, strict=True)]
        failed = [life.kind != "suspended" for life in found]
        weibull = fit_weibull(LifeTable.of([life.age for life in found], failures=failed))
    if weibull is None:
        fitted = fit_ipcm(reference, thresholds)
    else:
        fitted = fit_pcm(reference, thresholds, weibull.weibull)
    write_model(model, fitted.model, age)
    note(f"wrote {model}")
    find = partial(fit_findings, fitted, reference, age, weibull, sources)
    title = N_("Covariate model: {file}", file=files[0].name)
    show(find, form, report, title, language, ["initial_life"])


@covariate.command()
@reads_trend
def assess(
    file: Annotated[Path, typer.Argument(help="The bearing's features, from its start.")],
    model: Annotated[Path, typer.Option(metavar="FILE", help="A model that `fit` saved.")],
    until: Annotated[
        float | None, typer.Option(metavar="AGE", help="Use only the samples up to this age.")
    ] = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    config: ConfigOption = None,
    *,
    options: TrendOptions,
) -> None:
    """A bearing's hazard, its reliability curve, and the age at which that reaches 0.5."""
    from monitor.files.covariate_model import read_model
    from monitor.method.covariate import assess_covariate
    from monitor.report.covariate import assessment_findings

    check_outputs([file, model, config], report)
    language = report_language(report, config)
    fitted, unit = read_model(model)
    history = _history(file, list(fitted.thresholds), unit, options, until)
    find = partial(assessment_findings, fitted, history, assess_covariate(fitted, history), unit)
    title = N_("Covariate reliability: {file}", file=file.name)
    show(find, form, report, title, language, ["life"])
