"""The command line. Commands import what they need when they run, so that `--help` opens at once."""


def main() -> None:
    from faultcast.cli.app import run

    run()
