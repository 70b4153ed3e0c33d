"""The panel's options as a menu. `RunScript(service.paneld,+10)` steps the brightness instead."""

import re
import sys

import panel
import xbmcaddon
import xbmcgui
from report import refusals

OPTIONS_HEADING = 30010
NO_OPTIONS = 30011


def change_brightness(word: str) -> None:
    if not re.fullmatch(r"[+-]?[0-9]{1,3}", word):
        raise panel.PanelError(f"{word!r} is no brightness; give 0 to 100, or a step such as +10")
    start = panel.brightness() if word[0] in "+-" else 0
    percent = max(0, min(100, start + int(word)))
    # The service passes the setting on only when it differs from its own copy, which may be stale.
    panel.set_brightness(percent)
    xbmcaddon.Addon().setSettingInt("brightness", percent)


def choose_option() -> bool:
    """Returns whether to show the menu again."""
    dialog, text = xbmcgui.Dialog(), xbmcaddon.Addon().getLocalizedString
    options = panel.options()
    if not options:
        dialog.ok(text(OPTIONS_HEADING), text(NO_OPTIONS))
        return False
    chosen = dialog.select(text(OPTIONS_HEADING), [f"{it.name}: {it.value}" for it in options])
    if chosen < 0:
        return False
    option = options[chosen]
    if len(option.values) < 2:
        dialog.ok(option.name, option.restriction)
        return True
    present = option.values.index(option.value) if option.value in option.values else -1
    value = dialog.select(option.name, [*option.values], preselect=present)
    if value >= 0:
        panel.set_option(option.name, option.values[value])
    return True


def main() -> None:
    with refusals():
        if len(sys.argv) > 1 and sys.argv[1]:
            change_brightness(sys.argv[1])
        else:
            while choose_option():
                pass


main()
