"""Start-up on the board: load board_config.py, report, and watch for faults.

CircuitPython runs this as code.py, MicroPython as main.py. Nothing is switched on unless the
board file has "start_on", and however it ends, everything is off.
"""

import panelpower
from panelpower.monitor import Event, Monitor, follows_watchdog_reset
from panelpower.noise import ride_out


def report(event: Event) -> None:
    name = event.chip
    if any(letter < " " or "\x7f" <= letter < "\xa0" for letter in name):
        name = repr(name)  # or a terminal would act on its control characters
    print("%s: %s (%s)" % (name, event.what, event.kind))


def main() -> None:
    rig = panelpower.load()
    try:
        with rig:
            wanted = rig.board.get("start_on", False)
            if wanted and follows_watchdog_reset(rig):
                # It follows a hang, or Ctrl-C: neither may light anything again.
                print("The watchdog reset the board. Nothing is switched on until a power cycle.")
                wanted = False
            for name in rig:
                if wanted is True or (wanted and name in wanted):
                    ride_out(rig[name].on, rig[name].clock)
            print(rig)
            print("Watching. Ctrl-C switches off; then: from panelpower.repl import *")
            Monitor(rig, report).watch()
    except KeyboardInterrupt:
        pass
    finally:
        rig.deinit()  # again, in case a second Ctrl-C cut the first short
    print("Everything is off.")


if __name__ == "__main__":
    main()
