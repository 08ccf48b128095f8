"""The `cbwatch` command. Each subcommand's module is imported only when it runs, to keep --help quick."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from cbwatch import __version__
from processing.core.errors import InputError
from processing.core.quiet import silence_libraries


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # or a new flag could break a shortened one

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _add_inputs(command: argparse.ArgumentParser) -> None:
    command.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files or folders, in any order")
    command.add_argument(
        "--bbox", nargs=4, type=float, metavar=("W", "S", "E", "N"), help="cut the region to these degrees"
    )
    command.add_argument("--config", type=Path, metavar="FILE", help="settings as TOML")


def _add_model_settings(command: argparse.ArgumentParser) -> None:
    command.add_argument("--cloud-model", type=Path, metavar="FILE", help="from `cbwatch train-clouds`")
    command.add_argument("--detector-model", type=Path, metavar="FILE", help="from `cbwatch train-outlook`")


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)


def _add_address(command: argparse.ArgumentParser) -> None:
    command.add_argument("--port", type=_port, default=8000, metavar="N", help="default: %(default)s")
    command.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")


def _minutes(text: str) -> int:
    if not text.isdecimal() or int(text) > 60:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 60")
    return int(text)


def _name(text: str) -> str:
    if not 1 <= len(text) <= 100:
        raise argparse.ArgumentTypeError("a name has 1 to 100 characters")
    return text


def _add_pairs(command: argparse.ArgumentParser, required: bool = True) -> None:
    command.add_argument("results", type=Path, metavar="RESULTS", help="folder from `track`, or a file in it")
    command.add_argument(
        "--labels",
        required=required,
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="METARs, forecaster sheets or five-column files, or folders of them",
    )
    command.add_argument(
        "--tolerance",
        type=_minutes,
        default=10,
        metavar="MINUTES",
        help="longest time between a label and its result (default: %(default)s)",
    )


def _add_melting(commands: "argparse._SubParsersAction[_Parser]") -> None:
    periods = "table of start, end, present, and perhaps bottom_m and top_m"
    find = commands.add_parser("melting-layer", help="find the melting layer in radar profiles")
    find.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files or folders, in any order")
    find.add_argument("--output", required=True, type=Path, metavar="DIR", help="folder for the results")
    find.add_argument("--method", choices=("learned", "reference", "definition"), default="learned")
    find.add_argument("--model", type=Path, metavar="FILE", help="from `cbwatch train-melting-layer`")
    find.add_argument("--labels", type=Path, metavar="FILE", help=f"score against this {periods}")

    train = commands.add_parser("train-melting-layer", help="fit the melting layer to labelled periods")
    train.add_argument("paths", nargs="*", type=Path, metavar="PATH", help="files or folders, in any order")
    train.add_argument("--output", required=True, type=Path, metavar="MODEL.npz", help="file for the model")
    source = train.add_mutually_exclusive_group(required=True)
    source.add_argument("--labels", type=Path, metavar="FILE", help=periods)
    source.add_argument("--simulated", action="store_true", help="rebuild the shipped model instead")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cbwatch", description="Thunderstorm nowcasting for aviation.")
    parser.add_argument("--version", action="version", version=f"cbwatch {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="play a simulated storm day on the map")
    _add_address(demo)
    demo.add_argument("--no-browser", action="store_true", help="do not open the map in a browser")

    _add_address(commands.add_parser("serve", help="serve the map and the API"))

    live = commands.add_parser("live", help="watch a region on the open feeds, and serve it")
    where = live.add_mutually_exclusive_group()
    where.add_argument("name", nargs="?", metavar="NAME", help="a preset, like florida; none lists them")
    where.add_argument(
        "--bbox", nargs=4, type=float, metavar=("W", "S", "E", "N"), help="any area, in degrees"
    )
    _add_address(live)

    ingest = commands.add_parser("ingest", help="analyse files into the database")
    ingest.add_argument("--region", required=True, metavar="SLUG", help="made from the data if it is new")
    ingest.add_argument("--aerodromes", type=Path, metavar="FILE", help="list of aerodromes to add or update")
    _add_model_settings(ingest)
    _add_inputs(ingest)

    track = commands.add_parser("track", help="analyse files into files, with no database")
    track.add_argument("--output", required=True, type=Path, metavar="DIR", help="folder for the results")
    track.add_argument(
        "--fields",
        action="store_true",
        help="also write each frame's fields as netCDF: motion, and by default cloud top height, "
        "cloud class, CDO interest and rain probability",
    )
    track.add_argument(
        "--products",
        metavar="NAMES",
        help="all, none, or some of cloud_top,cloud_classes,oceanic,tendency,rain_probability,rain_totals",
    )
    track.add_argument("--aerodromes", type=Path, metavar="FILE", help="list of aerodromes to report on")
    track.add_argument(
        "--cb-model", type=Path, metavar="FILE", help="for the aerodromes, from `cbwatch train`"
    )
    track.add_argument("--outlook-model", type=Path, metavar="FILE", help="from `cbwatch train-outlook`")
    _add_model_settings(track)
    _add_inputs(track)

    train = commands.add_parser("train", help="fit the aerodrome Cb model to observed labels")
    _add_pairs(train)
    train.add_argument("--output", required=True, type=Path, metavar="MODEL.json", help="file for the model")

    outlook = commands.add_parser("train-outlook", help="fit the outlook to satellite images with lightning")
    outlook.add_argument(
        "--output", required=True, type=Path, metavar="MODEL.json", help="file for the model"
    )
    outlook.add_argument("--name", type=_name, default="own model", help="as results will name it")
    _add_inputs(outlook)

    clouds = commands.add_parser("train-clouds", help="fit the cloud classes to labelled boxes")
    clouds.add_argument(
        "--labels", required=True, type=Path, metavar="FILE", help="table of time, latitude, longitude, class"
    )
    clouds.add_argument("--output", required=True, type=Path, metavar="MODEL.json", help="file for the model")
    clouds.add_argument(
        "--tolerance",
        type=_minutes,
        default=10,
        metavar="MINUTES",
        help="longest time between a label and its image (default: %(default)s)",
    )
    _add_inputs(clouds)

    verify = commands.add_parser("verify", help="score the outlook against lightning, and Cb against labels")
    _add_pairs(verify, required=False)
    verify.add_argument(
        "--lightning",
        nargs="+",
        action="extend",
        type=Path,
        metavar="PATH",
        help="files or folders of flashes",
    )
    verify.add_argument("--aerodromes", type=Path, metavar="FILE", help="with --lightning: the list tracked")
    verify.add_argument("--output", type=Path, metavar="DIR", help="folder for the scores and diagrams")

    cdo = commands.add_parser("verify-cdo", help="score the oceanic diagnosis against GPM and lightning")
    cdo.add_argument("--output", required=True, type=Path, metavar="DIR", help="folder for the scores")
    _add_inputs(cdo)

    _add_melting(commands)
    commands.add_parser("manage", help="run one of Django's commands")
    return parser


def _parsed(words: list[str]) -> argparse.Namespace:
    """Paths may stand between the options, which argparse cannot allow beside subcommands."""
    parser = _parser()
    arguments, rest = parser.parse_known_args(words)
    if rest and ("paths" not in arguments or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:
        arguments.paths += map(Path, rest)
    return arguments


def _load(command: str) -> ModuleType:
    gc.disable()  # the libraries make much, and no garbage
    try:
        return import_module(f"cbwatch.commands.{command.replace('-', '_')}")
    finally:
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["manage"]:
        arguments = argparse.Namespace(command="manage", words=words[1:])
    else:
        arguments = _parsed(words)
    silence_libraries()
    try:
        _load(arguments.command).run(arguments)
    except InputError as error:
        print(f"cbwatch: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        print(f"cbwatch: {place}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
