"""Every command and flag. Standard library only, so that `--help` is quick."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ball_tracking.nodes.graph import ARGUMENTS

TRACKING = ARGUMENTS["tracking"]
BALLS = TRACKING["ball"].choices[1:]


def parse(arguments: list[str]) -> Namespace:
    parser = build_parser()
    # These may stand anywhere, which argparse allows neither across subcommands nor among flags.
    settings = [word for word in arguments if ":=" in word and "launch" in arguments[:2]]
    options = parser.parse_args([word for word in arguments if word not in (*settings, "--json")])
    options.json = "--json" in arguments
    options.settings = settings
    return options


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="ball-tracking",
        description="Hear a ball bounce, forecast where it goes, and meet it with an arm.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _recordings(commands)
    _experiments(_group(commands, "experiment", "run trials in simulation", "TASK"))
    _graph(commands)
    _calibration(_group(commands, "calibrate", "measure a cell and write its file", "WHAT"))
    doctor = _command(commands, "doctor", "doctor", "check a cell without moving it")
    _cell(doctor)
    doctor.add_argument("--audio", metavar="device:NAME", help="the sound card to check")
    doctor.add_argument("--robot-ip", help="the controller to check")
    bench = _command(commands, "bench", "bench", "time the product on this machine")
    bench.add_argument("rows", nargs="*", help="only the rows whose names start with these")
    train = _command(commands, "train", "train", "train networks into the cache")
    train.add_argument(
        "models", nargs="?", choices=("tracking", "trapping", "ddpg"), default="tracking"
    )
    train.add_argument("--minutes", type=_positive, default=15.0, help="for ddpg; default: 15")
    _cell(train, "for trapping and ddpg")
    return parser


def _recordings(commands: Any) -> None:
    locate = _command(commands, "locate", "locate", "list the bounces in a recording")
    locate.add_argument("audio", type=Path)
    _cell(locate, "without one, bounces have times and no positions")
    locate.add_argument("--method", choices=TRACKING["localizer"].choices, default="online")

    infer = _command(commands, "infer", "infer", "infer e and kappa from recordings of drops")
    infer.add_argument("recordings", nargs="+", type=Path, help="sound files, or CSVs of t[,x,y]")
    _cell(infer, "without one, sound gives e and not kappa")
    infer.add_argument("--method", choices=TRACKING["inference"].choices, default="best")
    infer.add_argument("--save", type=Path, metavar="FILE", help="keep the posterior as a ball")
    _plot(infer, "the posterior")

    forecast = _command(commands, "forecast", "forecast", "say where each track's ball goes next")
    forecast.add_argument("tracks", type=Path, help="a CSV of [track,]t,x,y[,z]")
    _cell(forecast, "without one, a ping-pong ball over an endless table")
    forecast.add_argument("--horizon", type=_positive, required=True, metavar="S")
    forecast.add_argument("--step", type=_positive, default=0.05, metavar="S", help="default: 0.05")


def _experiments(tasks: Any) -> None:
    tracking = _experiment(tasks, "tracking", "touch tossed balls with a paddle, by ear", 30)
    _task(tracking, TRACKING["method"].choices)
    tracking.add_argument("--ball", choices=BALLS, help="default: the cell's")
    tracking.add_argument("--localizer", choices=TRACKING["localizer"].choices, default="online")

    trapping = _experiment(tasks, "trapping", "drop a box over a rolling ball", 30)
    _task(trapping, (*ARGUMENTS["trapping"]["method"].choices, "oracle_ik", "oracle_ddpg"))
    trapping.add_argument(
        "--speed", type=_amount, nargs="+", default=[1.5], help="m/s at the start"
    )
    trapping.add_argument(
        "--friction", type=_amount, nargs="+", default=[0.1], help="m/s² of slowing"
    )
    _plot(trapping, "success against whichever of the two has several values")

    fetch = _experiment(tasks, "fetch", "the trapping add-on on FetchReach with a moving goal", 100)
    fetch.add_argument(
        "--speed", type=_amount, nargs="+", default=[0.0, 0.2, 0.4, 0.6, 0.8], help="m/s"
    )

    fetch.add_argument("--tolerance", type=_positive, default=0.05, help="m; default: Fetch's 0.05")

    hearing = _experiment(tasks, "localization", "place taps all over the table", 100)
    hearing.add_argument("--method", choices=TRACKING["localizer"].choices, default="online")
    hearing.add_argument("--ball", choices=BALLS, help="default: the cell's")
    _cell(hearing)

    check = _experiment(tasks, "inference", "simulation-based calibration of the posterior", 200)
    check.add_argument("--method", choices=TRACKING["inference"].choices, default="best")
    check.add_argument("--drops", type=_at_least(1), nargs="+", default=[1, 30, 100])
    _plot(check, "the rank histograms")

    ablation = _experiment(tasks, "ablation", "BayesSim on times alone and positions alone", 1000)
    _plot(ablation, "one drop's posteriors")

    cup = _experiment(tasks, "cup", "bounce a ball off a tilted table into a cup", 3000)
    cup.add_argument("--ball", choices=BALLS, default="ping_pong", help="gives the radius")
    cup.add_argument("--saved-ball", type=Path, metavar="FILE", help="default: hear 30 drops")
    cup.add_argument("--at", type=float, nargs=2, metavar=("X", "Y"), help="default: the best")
    _plot(cup, "the map over drop points")


def _graph(commands: Any) -> None:
    launch = _command(commands, "launch", "launch", "run a task's ROS 2 graph")
    launch.add_argument("task", choices=ARGUMENTS)
    launch.usage = "%(prog)s TASK [name:=value ...] [--json]"
    launch.epilog = "\n".join(
        f"{task}:\n"
        + "\n".join(
            f"  {name + ':=' + ('|'.join(filter(None, argument.choices)) or argument.default):42}"
            f"{argument.description}"
            for name, argument in arguments.items()
        )
        for task, arguments in ARGUMENTS.items()
    )
    call = _command(commands, "call", "launch:call", "call a service of a running graph")
    call.add_argument("service", help="enable, disable, reset, or ur_emulator/FAULT")


def _calibration(parts: Any) -> None:
    microphones = _command(
        parts, "microphones", "calibrate:microphones", "from taps at marked spots"
    )
    microphones.add_argument("audio", type=Path, help="a recording of the taps")
    microphones.add_argument("spots", type=Path, help="a CSV of x,y[,t], in the order tapped")
    base = _command(parts, "base", "calibrate:base", "the arm's pose, from touched table points")
    base.add_argument("points", type=Path, help="a CSV of x,y[,z], and q1..q6 unless --robot-ip")
    base.add_argument("--robot-ip", help="read the joints from the arm as each point is touched")
    for parser in (microphones, base):
        _cell(parser, "the one to refine")
        parser.add_argument("--output", type=Path, required=True, metavar="FILE")
        _force(parser)


def _group(commands: Any, name: str, summary: str, metavar: str) -> Any:
    parser = commands.add_parser(name, help=summary, description=summary)
    return parser.add_subparsers(required=True, metavar=metavar)


def _command(commands: Any, name: str, run: str, summary: str) -> ArgumentParser:
    parser = commands.add_parser(
        name, help=summary, description=summary, formatter_class=RawDescriptionHelpFormatter
    )
    parser.add_argument("--json", action="store_true", help="print only JSON Lines")
    parser.set_defaults(run=run)
    return parser


def _experiment(tasks: Any, name: str, summary: str, trials: int) -> ArgumentParser:
    module = "trials" if name in ARGUMENTS else "studies"
    parser = _command(tasks, name, f"{module}:{name}", summary)
    parser.add_argument("--trials", type=_at_least(1), default=trials, help=f"default: {trials}")
    parser.add_argument("--seed", type=_at_least(0), default=0)
    return parser


def _task(parser: ArgumentParser, methods: tuple[str, ...]) -> None:
    parser.add_argument("--method", choices=[*methods, "all"], default="best")
    parser.add_argument("--save", type=Path, metavar="DIR", help="write each trial as a CSV")
    parser.set_defaults(methods=methods)
    _cell(parser)


def _cell(parser: ArgumentParser, note: str = "default: the simulated cell") -> None:
    parser.add_argument("--cell", type=Path, metavar="FILE", help=f"a cell file; {note}")


def _plot(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", type=_picture, metavar="FILE", help=f"draw {what}")
    _force(parser)


def _force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite existing files")


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"'{text}' does not end in .png, .svg or .pdf")
    return Path(text)


def _amount(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1000:
            return float(text)
    raise ArgumentTypeError(f"'{text}' is not a number from 0 to 1000")


def _positive(text: str) -> float:
    if not _amount(text):
        raise ArgumentTypeError("it must be more than 0")
    return float(text)


def _at_least(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"'{text}' is not a whole number of {least} or more")
        return int(text)

    return whole
