"""Running the command line inside the test's own process, which is quick."""

import json

from click.testing import CliRunner

from gatefleet_cli.main import main
from gatefleet_worker.environment import variables_for


class CommandLine:
    def __init__(self, settings):
        self._runner = CliRunner(env=variables_for(settings), catch_exceptions=False)

    def __call__(self, *arguments, code=0, stdin=None):
        result = self._runner.invoke(main, list(map(str, arguments)), input=stdin)
        assert result.exit_code == code, result.output
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json").stdout, **options)

    def submit(self, *arguments, **options):
        return [int(line) for line in self("submit", *arguments, **options).stdout.splitlines()]
