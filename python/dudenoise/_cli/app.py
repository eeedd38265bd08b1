"""The commands. The file libraries load only when one needs them, so that help is quick."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from dudenoise import __version__
from dudenoise._base.types import EFFORTS, FULL_STRENGTH, Effort, Neighbours
from dudenoise._cli import interrupts, noise_spec
from dudenoise._cli.options import PIPE, BatchOptions
from dudenoise._cli.quiet import silence_libraries
from dudenoise._files import MAX_PIXELS
from dudenoise._image.axes import checked as axes_named
from dudenoise._plan import lookup, papers

DEMO_PICTURE = Path("dudenoise-demo.png")
_INTERRUPTED = 130  # As a shell reports Ctrl-C.
# Files are checked where they are opened, so that each error has one wording.
_PATH = click.Path(readable=False, path_type=Path)

_inputs = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
_noise = click.option(
    "--noise", metavar="NOISE", help=f"{lookup.usage()}. Numbers that you leave out are estimated."
)
_effort = click.option(
    "--effort", type=click.Choice(EFFORTS), default="balanced", help="Trade speed for quality."
)
_mosaic = click.option(
    "--mosaic/--no-mosaic",
    default=None,
    help="Whether each page is a raw frame behind a colour filter. By default it is detected.",
)
_nodata = click.option(
    "--nodata", type=float, help="The value that marks no data, in place of the file's own."
)
_dataset = click.option(
    "--dataset",
    metavar="PATH",
    help="The image to clean in an HDF5 file, or the extension in a FITS file.",
)
_json = click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each page.")
_overwrite = click.option("--overwrite", is_flag=True, help="Replace files that exist.")
_max_pixels = click.option(
    "--max-pixels",
    type=click.IntRange(1),
    metavar="N",
    default=MAX_PIXELS,
    help="Refuse a page with more pixels.",
)
_threads = click.option(
    "--threads", type=click.IntRange(1), metavar="N", help="The cores to use. All by default."
)


_PREVIEW_PAGE = Path("dudenoise-preview.html")
_BURST_NEIGHBOURS = 4  # On each side. More add time and memory, and little else.


def _neighbours(context: click.Context, option: click.Parameter, text: str | None) -> Neighbours:
    if text is None:
        return None
    if text.strip().lower() == "all":
        return "all"
    count: int = click.IntRange(0)(text, option, context)
    return count


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            with interrupts.sure_ctrl_c():
                return super().invoke(ctx)
        except KeyboardInterrupt:  # click would give it the status of a file that failed.
            sys.exit(_INTERRUPTED)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def app() -> None:
    """Remove noise from an image by learning from that image alone."""


@app.command()
@_inputs
@click.option(
    "--output", "-o", metavar="PATH", help="The file or folder to write, or - for a pipe."
)
@_noise
@_effort
@click.option(
    "--strength",
    metavar="S[,CHROMA]",
    default="1",
    help="Remove less noise below 1, and more above. 0,1 removes colour noise alone.",
)
@click.option(
    "--method",
    type=click.Choice(list(papers.PAPERS)),
    help="Run this published method in place of the automatic choice.",
)
@click.option(
    "--neighbours",
    metavar="N|all",
    callback=_neighbours,
    help="Let N frames on each side, or the whole series, help to clean each frame of a stack. "
    "By default one helps to find hot pixels, and none to remove grain.",
)
@click.option(
    "--burst",
    is_flag=True,
    help="The files are frames of one scene, in the order of their names, and help each other.",
)
@click.option(
    "--axes",
    metavar="LETTERS",
    help="What the axes of the file's array are, from T, C, Z, Y and X, as in YXT.",
)
@_mosaic
@_nodata
@_dataset
@click.option("--keep-format", is_flag=True, help="Keep a lossy format, and the tables of a JPEG.")
@click.option("--report", type=_PATH, help="Write a page of HTML that shows what changed.")
@click.option("--changes", type=_PATH, help="Write masks of the changed pixels into this folder.")
@_json
@_overwrite
@click.option("--skip-existing", is_flag=True, help="Pass over inputs whose output exists.")
@_max_pixels
@_threads
@click.option("--scheduler", metavar="ADDRESS", help="Spread the files over this Dask cluster.")
def clean(
    inputs: tuple[str, ...],
    output: str | None,
    noise: str | None,
    strength: str,
    method: str | None,
    neighbours: Neighbours,
    burst: bool,
    axes: str | None,
    mosaic: bool | None,
    report: Path | None,
    changes: Path | None,
    as_json: bool,
    skip_existing: bool,
    threads: int | None,
    scheduler: str | None,
    **settings: Any,  # noqa: ANN401
) -> None:
    """Remove the noise from images.

    Each INPUT is a file, a folder or a pattern, or - for a pipe.
    """
    from dudenoise._cli.batch import Batch
    from dudenoise._cli.plan import Destination

    if not output and inputs != (PIPE,):
        raise click.BadParameter("name the file or folder to write", param_hint="--output")
    helping_flag = "--neighbours"
    if burst and neighbours is None:
        neighbours, helping_flag = _BURST_NEIGHBOURS, "--burst"
    if axes is not None and method is not None:
        raise click.UsageError("--method cleans each page as it is stored: omit it, or omit --axes")
    if neighbours and method is not None:
        raise click.UsageError(f"--method cleans each page alone: omit it, or omit {helping_flag}")
    if mosaic and method is not None:
        raise click.UsageError("--method cannot clean colour mosaics: omit it, or omit --mosaic")
    if (factors := noise_spec.parse_strength(strength)) != FULL_STRENGTH and method is not None:
        raise click.UsageError("--method has no strength: omit it, or omit --strength")
    options = BatchOptions(
        noise=papers.noise_for(method, None if noise is None else noise_spec.parse(noise)),
        method=method,
        wants_previews=report is not None,
        neighbours=neighbours,
        mosaic=mosaic,
        strength=factors,
        axes=None if axes is None else axes_named(axes),
        is_burst=burst,
        **settings,
    )
    destination = Destination(
        output or PIPE, changes, report, options.overwrite, skip_existing, options.keep_format
    )
    if not Batch(options, threads, as_json, scheduler).clean(list(inputs), destination):
        sys.exit(1)


@app.command(short_help="Print the noise on each page.")
@_inputs
@_noise
@_effort
@_mosaic
@_nodata
@_dataset
@_json
@_max_pixels
@_threads
def inspect(
    inputs: tuple[str, ...],
    noise: str | None,
    as_json: bool,
    threads: int | None,
    **settings: Any,  # noqa: ANN401
) -> None:
    """Print the noise on each page, and the method that clean would use."""
    from dudenoise._cli.batch import Batch

    options = BatchOptions(None if noise is None else noise_spec.parse(noise), **settings)
    if not Batch(options, threads, as_json).inspect(list(inputs)):
        sys.exit(1)


@app.command(short_help="Show a few crops at several strengths.")
@click.argument("source", metavar="FILE", type=_PATH)
@click.option("--output", "-o", type=_PATH, default=_PREVIEW_PAGE, help="The page to write.")
@_noise
@_effort
@_overwrite
def preview(source: Path, output: Path, noise: str | None, effort: Effort, overwrite: bool) -> None:
    """Write a page that shows a few crops of FILE at several strengths, and open it."""
    from dudenoise._cli import strengths

    strengths.write(source, output, noise, effort, overwrite or output == _PREVIEW_PAGE)
    click.echo(f"Wrote {output}")
    # Without a display, a browser for the terminal would open, which shows no pictures.
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if sys.stdout.isatty() and has_display:
        click.launch(str(output.absolute()))


@app.command()
@click.argument("source", metavar="INPUT", type=_PATH)
@click.option("--output", "-o", type=_PATH, required=True, help="The file to write.")
@click.option(
    "--noise", metavar="NOISE", required=True, help="As for clean, with every number given."
)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Makes the noise repeatable.")
@_overwrite
def corrupt(source: Path, output: Path, noise: str, seed: int | None, overwrite: bool) -> None:
    """Add noise to an image, to try a denoiser on."""
    from dudenoise._cli import single

    for note in single.corrupt(source, output, noise_spec.parse(noise), seed, overwrite):
        click.echo(f"dudenoise: {note}", err=True)


@app.command()
@click.argument("reference", type=_PATH)
@click.argument("other", type=_PATH)
def compare(reference: Path, other: Path) -> None:
    """Print the PSNR and the error rate between two images."""
    from dudenoise._cli import single

    psnr, error_rate = single.compare(reference, other)
    click.echo(f"PSNR        {psnr:.2f} dB")
    click.echo(f"error rate  {error_rate:.6f}")


@app.command(short_help="Clean three noisy images, and show them.")
@click.option("--output", "-o", type=_PATH, default=DEMO_PICTURE, help="The file to write.")
@_overwrite
def demo(output: Path, overwrite: bool) -> None:
    """Clean a dirty page, a grainy photograph and a star field, and save them before and after."""
    from dudenoise._cli.demo import run

    run(output, overwrite or output == DEMO_PICTURE)


def main() -> None:
    silence_libraries()
    try:
        # click must not expand patterns, since the output mirrors the folders that they match.
        app(prog_name="dudenoise", windows_expand_args=False)
    except (ValueError, TypeError, OSError, MemoryError) as error:
        from dudenoise._cli.records import printable

        cause = "out of memory" if isinstance(error, MemoryError) else str(error)
        click.echo(f"dudenoise: {printable(cause)}", err=True)
        sys.exit(1)
