"""paneld's D-Bus API. It goes through systemd's busctl, since Kodi's Python has no D-Bus."""

import json
import subprocess
from typing import Any, NamedTuple

TARGET = ("io.paneld1", "/io/paneld1/panel", "io.paneld1.Panel")


class PanelError(Exception):
    """paneld has refused, or is not there. The message says what to do."""


class Option(NamedTuple):
    name: str
    pin: str
    value: str
    values: list[str]
    # Why another value is out of reach on this board, or empty.
    restriction: str


def _busctl(verb: str, *words: object) -> Any:
    command = ["busctl", "--json=short", "--", verb, *TARGET, *map(str, words)]
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    except OSError as error:
        raise PanelError(f"cannot run busctl: {error}") from error
    if done.returncode != 0:
        raise PanelError(done.stderr.strip())
    return json.loads(done.stdout)["data"] if done.stdout else None


def brightness() -> int:
    return int(_busctl("get-property", "Brightness"))


def set_brightness(percent: int) -> None:
    _busctl("call", "SetBrightness", "u", percent)


def fade_brightness(percent: int, fade_ms: int) -> None:
    _busctl("call", "FadeBrightness", "uu", percent, fade_ms)


def options() -> list[Option]:
    return [Option(*fields) for fields in _busctl("call", "ListOptions")[0]]


def set_option(name: str, value: str) -> None:
    _busctl("call", "SetOption", "ss", name, value)
