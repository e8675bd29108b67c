"""The worker of a LocalFleet. It ends with its standard input: that is, with its owner."""

import gc
import os
import signal
import sys
import threading


def _end_with_input() -> None:
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    threading.Thread(target=_end_with_input, daemon=True).start()
    gc.disable()  # imports make no garbage, and somebody is waiting

    from gatefleet.errors import GatefleetError
    from gatefleet_worker.app import serve

    try:
        serve(int(sys.argv[1]) or None)
    except GatefleetError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
