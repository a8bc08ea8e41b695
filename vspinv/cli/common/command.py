"""What makes a function a filter: common options, exit codes and one-line errors."""

import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, NoReturn

import click

from vspinv import __version__
from vspinv.cli.common.settings import as_options
from vspinv.errors import InputError, SettingError

log = logging.getLogger("vspinv")


class Terminated(BaseException):
    """SIGTERM, as an exception, so that half-written output is cleaned up."""


class Filter(click.Command):
    """A command whose every failure is one line on standard error."""

    def main(self, *args: Any, **options: Any) -> Any:
        # What is imported by now lives until exit, and sweeping it then costs a tenth of start-up.
        gc.freeze()
        # Python's own threshold again, since a cycle may hold large arrays.
        gc.set_threshold(700)
        return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        _log_to_stderr(str(self.name), ctx.params.pop("verbose"))
        signal.signal(signal.SIGTERM, _terminate)
        try:
            with warnings.catch_warnings():
                if not _debugging():
                    warnings.simplefilter("ignore")
                return super().invoke(ctx)
        except BrokenPipeError:
            _die_of(signal.SIGPIPE)
        except KeyboardInterrupt:
            _die_of(signal.SIGINT)
        except Terminated:
            _die_of(signal.SIGTERM)
        except SettingError as error:
            raise click.UsageError(describe(error), ctx) from None
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if _debugging() and not isinstance(error, InputError | OSError):
                raise
            log.error("%s", describe(error))
            _flush_or_drop_output()
            ctx.exit(1)


def command(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make `vsp-NAME`, with -o (passed on as `output`), -v, --version and --help."""

    def decorate(function: Callable[..., None]) -> click.Command:
        settings = {
            "help_option_names": ["-h", "--help"],
            "show_default": True,
            "max_content_width": 100,
        }
        made = click.command(f"vsp-{name}", cls=Filter, context_settings=settings)(function)
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            type=click.Path(),
            help="Write FILE, whole or not at all.",
        )(made)
        click.option("-v", "--verbose", is_flag=True, help="Explain what was assumed.")(made)
        return click.version_option(
            __version__, package_name="vspinv", message="vspinv %(version)s"
        )(made)

    return decorate


input_files = click.argument(
    "files", nargs=-1, metavar="[FILE]...", type=click.Path(readable=False)
)


def describe(error: BaseException) -> str:
    """One line that says what went wrong."""
    if isinstance(error, InputError):
        text = as_options(str(error))
    elif isinstance(error, click.ClickException):
        text = error.format_message()
    elif isinstance(error, OSError):
        text = (
            f"{error.filename}: {error.strerror}"
            if error.filename
            else str(error.strerror or error)
        )
    elif isinstance(error, MemoryError):
        text = "out of memory; split the input"
    elif isinstance(error, KeyboardInterrupt | Terminated):
        text = "interrupted"
    else:
        text = f"internal error ({type(error).__name__}: {error}); VSPINV_DEBUG=1 shows where"
    return "".join(letter if letter.isprintable() else " " for letter in text)


class _OptionFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return as_options(super().format(record))


def _debugging() -> bool:
    return bool(os.environ.get("VSPINV_DEBUG"))


def _log_to_stderr(name: str, verbose: bool) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OptionFormatter(f"{name}: %(message)s"))
    log.handlers[:] = [handler]
    log.propagate = False
    log.setLevel(logging.INFO if verbose else logging.WARNING)


def _flush_or_drop_output() -> None:
    """On a full disk Python would try again as it exits, and say so with exit status 120."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _terminate(number: int, frame: FrameType | None) -> NoReturn:
    raise Terminated


def _die_of(number: signal.Signals) -> NoReturn:
    """End quietly, by the signal itself, which is how shells and make recognise it."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)
