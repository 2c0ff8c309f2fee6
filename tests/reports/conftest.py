import json
import shlex

import pytest

from reports.cli import main


@pytest.fixture
def command(capsys):
    """Run a command line in this process. Gives its status, and its JSON or all that it printed."""

    def run(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*shlex.split(line.removeprefix("noisyopt ")), *map(str, more)])
        printed = capsys.readouterr()
        return ending.value.code, json.loads(printed.out) if "--json" in line else printed.out + printed.err

    return run
