"""The commands. The file libraries load only when one needs them, so that help is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import dudenoise as dn
from dudenoise._cli import methods, noise_spec
from dudenoise._cli.options import Effort, Method, Settings
from dudenoise._files import MAX_PIXELS

DEMO_PICTURE = Path("dudenoise-demo.png")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Inputs = Annotated[
    list[str],
    typer.Argument(metavar="INPUT...", help="Files, folders or patterns, or - for a pipe."),
]
OutputFile = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
NoiseText = Annotated[
    str | None, typer.Option("--noise", help=f"{noise_spec.FORMS}. What is left out is estimated.")
]
EffortOption = Annotated[Effort, typer.Option(help="Time against quality.")]
Nodata = Annotated[
    float | None, typer.Option(help="The value that marks no data, in place of the file's own.")
]
Threads = Annotated[int | None, typer.Option(min=1, help="The cores to use. All by default.")]
MaxPixels = Annotated[int, typer.Option(min=1, help="Refuse a page with more pixels.")]
Json = Annotated[bool, typer.Option("--json", help="Print a line of JSON for each page.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dudenoise {dn.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Remove noise from an image by learning from that image alone."""


@app.command()
def clean(
    inputs: Inputs,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", help="The file or folder to write, or - for a pipe."),
    ] = None,
    noise: NoiseText = None,
    effort: EffortOption = Effort.BALANCED,
    method: Annotated[
        Method | None, typer.Option(help="One paper's method, in place of the choice.")
    ] = None,
    nodata: Nodata = None,
    report: Annotated[
        Path | None, typer.Option(help="Write a page of HTML that shows what changed.")
    ] = None,
    changes: Annotated[
        Path | None, typer.Option(help="Write masks of the changed pixels into this folder.")
    ] = None,
    as_json: Json = False,
    overwrite: Overwrite = False,
    skip_existing: Annotated[
        bool, typer.Option("--skip-existing", help="Pass over inputs whose output exists.")
    ] = False,
    max_pixels: MaxPixels = MAX_PIXELS,
    threads: Threads = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Spread the files over this Dask cluster."),
    ] = None,
) -> None:
    """Remove the noise from images."""
    from dudenoise._cli.batch import PIPE, Batch
    from dudenoise._cli.plan import Destination

    if not output and inputs != [PIPE]:
        raise typer.BadParameter("name the file or folder to write", param_hint="--output")
    given = methods.noise_for(method, None if noise is None else noise_spec.parse(noise))
    settings = Settings(given, effort, method, nodata, max_pixels, overwrite, report is not None)
    destination = Destination(output or PIPE, changes, report, overwrite, skip_existing)
    if not Batch(settings, threads, as_json, scheduler).clean(inputs, destination):
        raise typer.Exit(1)


@app.command()
def inspect(
    inputs: Inputs,
    noise: NoiseText = None,
    effort: EffortOption = Effort.BALANCED,
    nodata: Nodata = None,
    as_json: Json = False,
    max_pixels: MaxPixels = MAX_PIXELS,
    threads: Threads = None,
) -> None:
    """Print the noise on each page, and the method that clean would use."""
    from dudenoise._cli.batch import Batch

    given = None if noise is None else noise_spec.parse(noise)
    settings = Settings(given, effort, nodata=nodata, max_pixels=max_pixels)
    if not Batch(settings, threads, as_json).inspect(inputs):
        raise typer.Exit(1)


@app.command()
def corrupt(
    source: Annotated[Path, typer.Argument(metavar="INPUT")],
    output: OutputFile,
    noise: Annotated[str, typer.Option(help="As for clean, with every number given.")],
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the noise repeatable.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Add noise to an image, to try a denoiser on."""
    from dudenoise._cli import single

    single.corrupt(source, output, noise_spec.parse(noise), seed, overwrite)


@app.command()
def compare(reference: Path, other: Path) -> None:
    """Print the PSNR and the error rate of one image against another."""
    from dudenoise._cli import single

    psnr, error_rate = single.compare(reference, other)
    typer.echo(f"PSNR        {psnr:.2f} dB")
    typer.echo(f"error rate  {error_rate:.6f}")


@app.command()
def demo(output: OutputFile = DEMO_PICTURE, overwrite: Overwrite = False) -> None:
    """Clean a noisy page and a noisy photograph, and save them before and after."""
    from dudenoise._cli.demo import run

    run(output, overwrite or output == DEMO_PICTURE)


def main() -> None:
    try:
        app(prog_name="dudenoise")
    except (ValueError, TypeError, OSError, MemoryError) as error:
        from dudenoise._cli.records import printable

        cause = "out of memory" if isinstance(error, MemoryError) else str(error)
        typer.echo(f"dudenoise: {printable(cause)}", err=True)
        sys.exit(1)
