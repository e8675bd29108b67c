"""A real `gatefleet serve` for tests and benchmarks."""

import re

from tests.processes import GATEFLEET, Process, environment


class Dashboard(Process):
    def __init__(self, settings, *options, **variables):
        command = [*GATEFLEET, "serve", "--port", 0, *options]
        super().__init__(command, env=environment(settings) | variables)

    def start(self):
        super().start()
        self.await_log("The dashboard is at")
        self.url = re.search(r"The dashboard is at (\S+)/", self.log)[1]
        return self
