"""The `tolwidgets` command."""

import argparse
import codecs
import json
import sys
import tempfile
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ._version import __version__
from .cli_sheets import add_sheet_options, flag, in_command_terms, sheet_keywords
from .common import checks
from .errors import AnalysisError, InputError

if TYPE_CHECKING:
    from .common.results import Result
    from .model.assembly import Assembly

_FILE = "an assembly file, a CSV file or workbook, or the name of an example"
_IN_ASCII = {
    **dict(zip("−–—×·≈µμ‘’“”⁄", "---x*~uu''\"\"/", strict=True)),
    **{"±": "+/-", "≤": "<=", "≥": ">=", "→": "->", "∞": "inf", "√": "sqrt", "Ø": "dia.", "°": "deg"},
    **{"✓": "ok", "✕": "NO"},
}


def main(arguments: list[str] | None = None) -> int:
    """Exits with 2 for bad input, and with 1 where a method has no answer."""
    words = sys.argv[1:] if arguments is None else arguments
    codecs.register_error("tolwidgets", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="tolwidgets")
    commands = _commands()
    if words and words[0] in commands:
        options = commands[words[0]].parse_args(words[1:])
    else:
        options = _serve_parser(commands).parse_args(words)
    try:
        options.run(options)
    except (InputError, AnalysisError) as error:
        _tell(str(error))
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins for what a console's code page lacks. A Windows pipe has no σ and no true minus sign."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = unicodedata.normalize("NFKD", error.object[error.start : error.end])
    return "".join(_in_ascii(c) for c in lacking if not unicodedata.combining(c)), error.end


def _in_ascii(character: str) -> str:
    name = unicodedata.name(character, "")
    spelled = name.split()[-1].lower() if name.startswith("GREEK") else "?"
    return character if character.isascii() else _IN_ASCII.get(character, spelled)


def _printable(text: str) -> str:
    """A label must not be able to send the terminal an escape sequence."""
    return "".join(c if c.isprintable() or c == "\n" else " " * c.isspace() for c in text)


def _tell(message: str) -> None:
    print(f"tolwidgets: {_printable(message)}", file=sys.stderr)


def _serve_parser(commands: dict[str, argparse.ArgumentParser]) -> argparse.ArgumentParser:
    listed = "\n".join(f"  {parser.prog:<20}  {parser.description}" for parser in commands.values())
    parser = argparse.ArgumentParser(
        prog="tolwidgets",
        description="Serve the dashboard and the demos on this computer (127.0.0.1).",
        epilog=f"other commands, each with its own --help:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help=_FILE)
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8866")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--token",
        action="store_true",
        help="keep out other accounts on this computer; the default without --port and --no-browser",
    )
    add_sheet_options(parser)
    parser.add_argument("--version", action="version", version=f"tolwidgets {__version__}")
    parser.set_defaults(run=_serve)
    return parser


def _commands() -> dict[str, argparse.ArgumentParser]:
    analyze = argparse.ArgumentParser(
        "tolwidgets analyze", description="Print the stack-up, the verdict and the advice."
    )
    report = argparse.ArgumentParser("tolwidgets report", description="Write a self-contained HTML report.")
    lessons = argparse.ArgumentParser("tolwidgets lessons", description="Copy the course into a folder.")
    for parser in (analyze, report):
        parser.add_argument("file", metavar="FILE", help=_FILE)
        parser.add_argument("--seed", type=int, default=0, metavar="N")
        add_sheet_options(parser)
    analyze.add_argument("--json", action="store_true", help="print JSON, not tables")
    analyze.add_argument("--output", metavar="NAME", help="the stack-up of this output only")
    analyze.add_argument("--samples", type=float, default=1_000_000, metavar="N", help="default: 1e6")
    analyze.set_defaults(run=_analyze)
    report.add_argument("-o", "--out", required=True, metavar="OUT.html")
    report.add_argument("--live", action="store_true", help="with sliders that work without Python")
    report.set_defaults(run=_report)
    lessons.add_argument("folder", metavar="DIR", help="files that are already there are left as they are")
    lessons.add_argument(
        "--no-solutions", action="store_true", help="leave out the solutions and the assignment template"
    )
    lessons.set_defaults(run=_lessons)
    return {"analyze": analyze, "report": report, "lessons": lessons}


def _locate(file: str) -> Path:
    from .examples import FOLDER, example_names

    path = Path(file)
    if file in example_names() and not path.is_file():
        return FOLDER / f"{file}.toml"
    if file.isidentifier() and not path.exists():
        known = [*_commands(), *example_names()]
        raise InputError(
            f"There is no file, command or example named {file!r}. {checks.suggestion(file, known)}"
        )
    return path


def _load(options: argparse.Namespace) -> tuple["Assembly", list[str]]:
    """The assembly in the command's file, and the reader's warnings, which are also printed."""
    from .files.assembly_file import is_sheet, load

    file, keywords = _locate(options.file), sheet_keywords(options)
    if not is_sheet(file):
        if keywords:
            raise InputError(
                f"{flag(min(keywords))} is for a CSV file or workbook, and {file.name} is neither."
            )
        return load(file), []
    from .files.sheet.read_stack import read_stack

    try:
        sheet = read_stack(file, **keywords)
    except InputError as error:
        error.args = (in_command_terms(str(error)),)
        raise
    warnings = [in_command_terms(warning) for warning in sheet.warnings]
    for warning in warnings:
        _tell(f"note: {file.name}: {warning}")
    return sheet.assembly, warnings


def _serve(options: argparse.Namespace) -> None:
    from .serve import serve

    port = None if options.port is None else checks.whole(options.port, "--port", most=65535)
    # A script that names the port or opens the page itself expects the plain address to work.
    token = options.token or (port is None and not options.no_browser)
    with tempfile.TemporaryDirectory(prefix="tolwidgets_") as folder:
        serve(_file_to_serve(options, Path(folder)), port, open_browser=not options.no_browser, token=token)


def _file_to_serve(options: argparse.Namespace, folder: Path) -> Path | None:
    """The command's file, or a copy in `folder` of what it holds when read with the options given."""
    keywords = sheet_keywords(options)
    if not options.file:
        if keywords:
            raise InputError(f"{flag(min(keywords))} needs a FILE to read.")
        return None
    from .files.assembly_file import save
    from .files.sheet.ambiguity import AmbiguousSheet

    file = _locate(options.file)
    try:
        assembly, _ = _load(options)
    except AmbiguousSheet as question:
        if keywords:
            raise
        _tell(f"the dashboard will ask about this: {question}")
    if keywords:
        file = folder / f"{file.stem}.toml"
        save(assembly, file)
    return file


def _analyze(options: argparse.Namespace) -> None:
    from .methods.stackup.simulate import simulate
    from .methods.stackup.stackup import stackup

    assembly, warnings = _load(options)
    results = {
        name: (
            stackup(assembly, output=name),
            simulate(assembly, output=name, samples=options.samples, seed=options.seed),
        )
        for name in ([options.output] if options.output else assembly.outputs)
    }
    if options.json:
        outputs = {
            name: {"stackup": stack.to_dict(), "simulation": sampled.to_dict()}
            for name, (stack, sampled) in results.items()
        }
        found: dict[str, object] = {
            "title": assembly.title,
            "outputs": outputs,
            "verdict": None,
            "advice": None,
        }
        found |= {name: result.to_dict() for name, result in _judge(assembly, options.seed, warnings)}
        print(json.dumps(found | {"warnings": warnings}, indent=2))
        return
    if assembly.title:
        print(_printable(assembly.title), end="\n\n")
    notes: set[str] = set()
    for result in (result for pair in results.values() for result in pair):
        _print_result(result, notes)
    for _, judged in _judge(assembly, options.seed, warnings):
        _print_result(judged, notes)


def _judge(assembly: "Assembly", seed: int, warnings: list[str]) -> Iterator[tuple[str, "Result"]]:
    """The verdict, then the advice. Where there is none, the stack-up still stands and a warning says why."""
    from .methods.advice.advise import advise
    from .methods.advice.verdict import verdict

    missing = "verdict"
    try:
        yield "verdict", verdict(assembly, seed=seed)
        missing = "advice"
        advice = advise(assembly, seed=seed)
        advice.find_alternatives()
        yield "advice", advice
    except (InputError, AnalysisError) as error:
        warnings.append(f"There is no {missing}. {error}")
        _tell(f"note: {warnings[-1]}")


def _print_result(result: "Result", notes_printed: set[str]) -> None:
    """Results repeat the notes on their assembly, which are printed once."""
    parts = [part for part in repr(result).split("\n\n") if part not in notes_printed]
    notes_printed.update(part for part in parts if part.startswith("Note: "))
    print(_printable("\n\n".join(parts)), end="\n\n", flush=True)


def _report(options: argparse.Namespace) -> None:
    from .reporting.report import report

    if Path(options.out).resolve() == _locate(options.file).resolve():
        raise InputError(f"The report would replace {options.file}; give -o another name.")
    report(_load(options)[0], options.out, seed=options.seed, live=options.live)
    print(f"Wrote {options.out}")


def _lessons(options: argparse.Namespace) -> None:
    from .course.lessons import copy_lessons

    copied, kept = copy_lessons(options.folder, solutions=not options.no_solutions)
    print(f"Copied {len(copied)} files to {options.folder}.")
    if kept:
        print(f"Left {len(kept)} as they were, because they are already there.")
    print(f"Open them with: jupyter lab {options.folder}")
