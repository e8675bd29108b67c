"""`gatefleet generate`."""

from pathlib import Path
from typing import Any

import click

from gatefleet.formats import format_netlist
from gatefleet.generator import SHAPES, generate
from gatefleet.scoring import OBJECTIVES
from gatefleet.wording import counted
from gatefleet_cli.output import check_folder, check_output, write_output
from gatefleet_cli.terminal import say


@click.command("generate", context_settings={"show_default": True})
@click.option(
    "--objective", type=click.Choice(OBJECTIVES), default="wirelength", help="What it is for."
)
@click.option("--gates", type=int, default=100, help="How many gates.")
@click.option("--shape", type=click.Choice(SHAPES), default="random", help="How they are wired.")
@click.option("--min-side", type=int, help="Least width and height. [default: by shape]")
@click.option("--max-side", type=int, help="Greatest width and height. [default: by shape]")
@click.option("--pins", type=int, help="Pins on each gate, for randomly wired shapes.")
@click.option("--wires", type=int, help="Wires in all, for randomly wired shapes.")
@click.option("--seed", type=int, default=1, help="The same seed gives the same netlist.")
@click.option(
    "--count",
    type=click.IntRange(min=1),
    default=1,
    help="How many netlists, with consecutive seeds. Needs --out-dir.",
)
@click.option("-o", "--output", type=click.Path(), help="Write to this file. [default: stdout]")
@click.option(
    "--out-dir",
    type=click.Path(path_type=Path),
    help="Write OBJECTIVE-SHAPE-GATES-SEED.txt in this folder.",
)
def command(seed: int, count: int, output: str | None, out_dir: Path | None, **design: Any) -> None:
    """Write a seeded synthetic netlist.

    The best wire length of a mesh or a quilt is 0. The best area of a perfect packing is the sum of
    its gates' areas. The shapes random, sparse, dense, islands and perfect are randomly wired.

    \b
    Example:
      gatefleet generate --objective delay --shape logic --gates 1000 -o logic.txt
      gatefleet generate --gates 20 --count 500 --out-dir netlists
    """
    if out_dir is None:
        if count > 1:
            raise click.UsageError("Several netlists need a folder: add --out-dir DIR.")
        check_output(output)
        write_output(output, format_netlist(generate(seed=seed, **design)))
        return
    if output is not None:
        raise click.UsageError("Give either -o or --out-dir.")
    check_folder(out_dir)
    stem = "{objective}-{shape}-{gates}".format(**design)
    for each in range(seed, seed + count):
        text = format_netlist(generate(seed=each, **design))
        out_dir.mkdir(parents=True, exist_ok=True)
        write_output(out_dir / f"{stem}-{each}.txt", text)
    say(f"Wrote {counted(count, 'netlist')} to {out_dir}.")
