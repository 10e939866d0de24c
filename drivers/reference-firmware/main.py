"""The reference firmware for a native arm. MicroPython runs this file at power-on."""

import select
import sys
from time import sleep_us  # type: ignore[attr-defined]

import machine
import micropython

import config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mechanics import Mechanics

_WATCHDOG_MS = 2000
_BYTES_A_TURN = 128  # A flood on the line must not hold up the stop button.
_LOOK_US, _REST_MS = 1000, 5  # The longest between two looks at it, in a cut and at rest.


def turn_blade_off() -> None:
    """An ESP32's pins outlive a reset, so this comes before the other modules are compiled."""
    try:  # noqa: SIM105 MicroPython has no contextlib
        machine.Pin(config.BLADE_PIN, machine.Pin.OUT, value={0: 1, 1: 0}[config.BLADE_LEVEL])
    except Exception:
        pass  # `find_mistake` says what is wrong.


def serve(mechanics: "Mechanics") -> None:
    from protocol import Protocol

    # The port is also MicroPython's console, where a stray Ctrl-C would end the program.
    micropython.kbd_intr(-1)
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    port = select.poll()
    port.register(sys.stdin.buffer, select.POLLIN)
    protocol = Protocol(sys.stdout.buffer.write, mechanics)
    while True:
        watchdog.feed()
        wait_us = protocol.tick()
        if wait_us is None:
            port.poll(_REST_MS)
        elif not port.poll(0):
            # A wait in `poll` would do, but on an ESP32 the shortest is too long for a step.
            sleep_us(min(wait_us, _LOOK_US))
        for _ in range(_BYTES_A_TURN):
            if not port.poll(0):
                break
            protocol.receive(sys.stdin.buffer.read(1)[0])


def main() -> None:
    turn_blade_off()
    from config_check import find_mistake
    from mechanics import Mechanics

    if mistake := find_mistake():
        print(f"The arm is off. In config.py, {mistake}.")
        return
    mechanics = Mechanics()
    service = machine.Pin(config.SERVICE_PIN, machine.Pin.IN, machine.Pin.PULL_UP)
    sleep_us(2000)  # The pull-ups need a moment.
    if not service.value():
        print("The service jumper is on, so the arm is off and its files can be changed.")
        return
    try:
        serve(mechanics)
    except Exception as error:
        mechanics.rest()
        sys.print_exception(error)  # type: ignore[attr-defined]
    finally:
        mechanics.rest()
        machine.reset()


main()
