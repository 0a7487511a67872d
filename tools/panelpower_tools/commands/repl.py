"""Open a prompt with `rig` and each chip by name.

Tab completes, and help() lists what the chips can do. Leaving switches everything off: Ctrl-] on a
board, Ctrl-D with --simulate.
"""

import argparse

from ..device import Device
from ..running import add_place_arguments, chosen_board, prompt, virtual
from ..running.remote import Remote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_place_arguments(parser)
    virtual.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    virtual.require_simulate(args)
    file = chosen_board(args)
    status = 0
    if file and args.simulate:
        bench = virtual.wired_bench(file, args)
        with virtual.watched_session(bench, file, args):
            status = prompt.interact(bench, args.live)
        virtual.require_clean(bench)
    else:
        with Device(args.port) as device:
            remote = Remote(device, file)
            print(f"{device.machine} on {device.port}. Ctrl-] switches off and leaves.")
            remote.prompt()
    print("Everything is off.")
    return status
