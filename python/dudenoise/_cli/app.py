"""The commands. Pillow and PyWavelets load only when one needs them, so that help is quick."""

import sys
import time
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import dudenoise as dn
from dudenoise import _metrics
from dudenoise._cli import noise_spec
from dudenoise._cli.methods import Method, restore_with
from dudenoise._files.atomic import require_writable

if TYPE_CHECKING:
    from dudenoise._files.pictures import Picture

DEMO_PICTURE = Path("dudenoise-demo.png")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


class Effort(StrEnum):
    FAST = "fast"
    BALANCED = "balanced"
    BEST = "best"


Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A PNG, TIFF or netpbm image.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]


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
    source: Input,
    output: Output,
    noise: Annotated[
        str | None, typer.Option(help=f"{noise_spec.FORMS}. Whatever is left out is estimated.")
    ] = None,
    effort: Annotated[Effort, typer.Option(help="Time against quality.")] = Effort.BALANCED,
    method: Annotated[
        Method | None, typer.Option(help="One paper's method, in place of the choice.")
    ] = None,
    threads: Annotated[int | None, typer.Option(min=1, help="All cores by default.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Remove the noise from an image."""
    from dudenoise._files import pictures

    given = None if noise is None else noise_spec.parse(noise)
    picture = _read_for(source, output, overwrite)
    start = time.perf_counter()
    if method is None:
        result = dn.restore(
            picture.samples,
            given,
            effort=effort.value,
            channel_axis=picture.channel_axis,
            threads=threads,
        )
    else:
        result = restore_with(method, picture.samples, given, picture.channel_axis, threads)
    seconds = time.perf_counter() - start
    pictures.write(output, replace(picture, samples=result.image))
    typer.echo(
        f"{output}: noise {noise_spec.spell(result.noise)}, method {result.method}, "
        f"{result.changed.mean():.2%} changed in {seconds:.2f} s"
        + (f". {result.note}" if result.note else "")
    )


@app.command()
def corrupt(
    source: Input,
    output: Output,
    noise: Annotated[str, typer.Option(help=f"{noise_spec.FORMS}.")],
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the noise repeatable.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Add noise to an image, to try a denoiser on."""
    from dudenoise._files import pictures

    given = noise_spec.parse(noise)
    picture = _read_for(source, output, overwrite)
    pictures.write(output, replace(picture, samples=given.corrupt(picture.samples, rng=seed)))


@app.command()
def compare(reference: Path, other: Path) -> None:
    """Print the PSNR and the error rate of one image against another."""
    from dudenoise._files import pictures

    first, second = (pictures.read(path).appearance() for path in (reference, other))
    if first.shape != second.shape:
        raise ValueError(f"{reference} has shape {first.shape}, but {other} has {second.shape}")
    typer.echo(f"PSNR        {_metrics.psnr(first, second):.2f} dB")
    typer.echo(f"error rate  {_metrics.error_rate(first, second):.6f}")


@app.command()
def demo(output: Output = DEMO_PICTURE, overwrite: Overwrite = False) -> None:
    """Clean a noisy page and a noisy photograph, and save them before and after."""
    from dudenoise._cli.demo import run

    require_writable(output, overwrite=overwrite or output == DEMO_PICTURE)
    run(output)


def _read_for(source: Path, output: Path, overwrite: bool) -> "Picture":
    """Reads `source`, and makes sure that the result will have somewhere to go."""
    from dudenoise._files import pictures

    picture = pictures.read(source)
    require_writable(output, overwrite=overwrite)
    pictures.output_format(output, picture)
    return picture


def main() -> None:
    try:
        app(prog_name="dudenoise")
    except (ValueError, TypeError, OSError, MemoryError) as error:
        cause = "out of memory" if isinstance(error, MemoryError) else error
        typer.echo(f"dudenoise: {cause}", err=True)
        sys.exit(1)
