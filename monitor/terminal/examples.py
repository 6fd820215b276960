"""What each command's help shows as its examples. A test parses them all."""

HELP = {"help_option_names": ["-h", "--help"]}

# By the command, what follows its name. Double quotes suit Windows' shells and the others.
EXAMPLES = {
    "bearing-monitor": ["demo", "replay trend.csv --report trend.html", "replay -h"],
    "bearing-monitor demo": ["--seconds 20"],
    "bearing-monitor run": ["--profile ablt-1a", "--config bearing-monitor.toml"],
    "bearing-monitor replay": [
        "life.csv --profile ablt-1a --report life.html",
        "pumps.xlsx --profile plant --format csv",
    ],
    "bearing-monitor init": ["--profile plant --mapping node-red", "--what gateway"],
    "bearing-monitor check": ["--config bearing-monitor.toml --notify"],
    "bearing-monitor import": ["pumps-2025.csv --bench hall-2 --config bearing-monitor.toml"],
    "bearing-monitor status": ["", "bench-1/bearing-1"],
    "bearing-monitor alarms": ["bench-1 --format csv"],
    "bearing-monitor ack": ['bench-1/bearing-1 --note "will inspect today"'],
    "bearing-monitor found": ['hall-2/pump-7 bearing_damage --note "spalled"'],
    "bearing-monitor shelve": ['"bench-1/*" --minutes 120'],
    "bearing-monitor accept": ["hall-2/pump-7"],
    "bearing-monitor rebaseline": ["hall-2/pump-7"],
    "bearing-monitor test": ["list", "start -h"],
    "bearing-monitor test start": ["bench-1 --name T1 --specimen B1 --specimen B2"],
    "bearing-monitor test finish": ['bench-1 --failed "B1=outer race spalling"'],
    "bearing-monitor test correct": [
        "T1 --finished 2026-03-06T09:30+08:00",
        "T1 --stopped 2026-03-02T18:00/2026-03-03T08:00",
    ],
    "bearing-monitor test void": ['T1 --note "wrong bench"'],
    "bearing-monitor test reopen": ["T1"],
    "bearing-monitor test list": ["--format csv"],
    "bearing-monitor test report": ["T1 --report T1.html", "T1 T2 T3 --report batch.html"],
    "bearing-monitor test import": ["old.csv --name T0 --specimen B0 --failed B0"],
    "bearing-monitor export": ["bench-1/bearing-1 --what alarms", "--test T1"],
    "bearing-monitor backup": ["backups --config bearing-monitor.toml"],
    "bearing-monitor quarantine": ["--resend"],
    "bearing-monitor retire": ["hall-2/pump-7"],
    "bearing-monitor rename": ["hall-2/pump-7 hall-3/pump-7"],
    "bearing-monitor gateway": ["--config gateway.toml --probe"],
    "bearing-monitor features": ["snapshots --interval 600 --unit g"],
    "bearing-monitor diagnose": ["run.wav --rpm 6000 --bearing 19,7.144,54,25"],
    "bearing-monitor forecast": ["life.csv --steps 10 --report forecast.html"],
    "bearing-monitor stages": ["life.csv --profile ablt-1a --report stages.html"],
    "bearing-monitor lifetest": ["lives.csv --report lives.html"],
    "bearing-monitor covariate": ["fit -h", "assess b.csv --model m.json"],
    "bearing-monitor covariate fit": ["a.csv --covariate rms --threshold 20 --model m.json"],
    "bearing-monitor covariate assess": ["b.csv --model m.json --report b.html"],
    "python -m simulators": ["ablt-1a --speed 6000", "life.csv --bench bench-1"],
}


def examples(command: str) -> str:
    """For the foot of its help, where only an empty line keeps two lines apart."""
    lines = [f"{command} {rest}".strip() for rest in EXAMPLES.get(command, ())]
    heading = "Examples:" if len(lines) > 1 else "Example:"
    return "\n\n".join([heading, *lines]) if lines else ""
