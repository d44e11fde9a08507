"""Commands that run the service."""

from typing import Annotated

import typer

commands = typer.Typer()

Slots = Annotated[
    int | None,
    typer.Option(
        "--workers", min=0, help="Job slots, for short jobs and again for long ones. Default: half the cores."
    ),
]
_PCEP_HOST = "The IPv4 address on which routers reach PCEP."


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on. Beyond loopback it needs tokens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    workers: Slots = None,
    demo: Annotated[bool, typer.Option("--demo", help="Load and optimize a sample backbone.")] = False,
    pcep_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Speak PCEP too. Its usual port is 4189.")
    ] = None,
    pcep_host: Annotated[str, typer.Option(help=_PCEP_HOST)] = "127.0.0.1",
) -> None:
    """Run the API, the console and job slots."""
    from app import launch

    launch.serve(host, port, workers, demo, None if pcep_port is None else (pcep_host, pcep_port))


@commands.command()
def worker(workers: Slots = None) -> None:
    """Run job slots alone, on the database of a server."""
    from app import launch

    launch.work(workers)


@commands.command()
def pcep(
    host: Annotated[str, typer.Option("--host", "--pcep-host", help=_PCEP_HOST)] = "127.0.0.1",
    port: Annotated[int, typer.Option("--port", "--pcep-port", min=0, max=65535)] = 4189,
) -> None:
    """Speak PCEP alone, on the database of a server."""
    from app import launch

    launch.speak_pcep(host, port)


@commands.command("compile")
def compile_kernels() -> None:
    """Compile the solvers now, so that the first start is quick."""
    from app import launch

    launch.compile_kernels()
