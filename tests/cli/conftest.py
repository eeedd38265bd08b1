import json
import sys

import pytest

import dudenoise as dn
from dudenoise._cli.app import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["dudenoise", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert (stop.value.code or 0) == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture
def clean(run):
    """Runs ``clean --json``, and returns its records."""

    def clean(line):
        return [json.loads(record) for record in run(f"clean {line} --json").splitlines()]

    return clean


@pytest.fixture
def spotted(photograph):
    """A small picture with salt and pepper, which is quick to clean."""
    return dn.SaltPepper(0.1).corrupt(photograph[:64, :80], rng=0)
