"""Applies the brightness setting, and dims the backlight while the screensaver runs.

paneld keeps the brightness. The setting is a copy, and is sent only when the viewer changes it.
"""

import contextlib
import json
from pathlib import Path

import panel
import xbmc
import xbmcaddon
import xbmcvfs
from report import refusals

DIMMING_MS = 1000
DEFAULT_PERCENT = 100


class Service(xbmc.Monitor):
    def __init__(self) -> None:
        super().__init__()
        folder = xbmcvfs.translatePath(xbmcaddon.Addon().getAddonInfo("profile"))
        self.file = Path(folder, "state.json")
        self.known_percent, self.is_dimmed = DEFAULT_PERCENT, False
        # The file is missing at the first start, and a power cut may have left it half written.
        with contextlib.suppress(OSError, ValueError, TypeError):
            percent, is_dimmed = json.loads(self.file.read_bytes())
            self.known_percent, self.is_dimmed = int(percent), bool(is_dimmed)

    def remember(self, percent: int, is_dimmed: bool) -> None:
        """paneld saves a dimmed brightness too, so the next start must know to undo it."""
        self.known_percent, self.is_dimmed = percent, is_dimmed
        with contextlib.suppress(OSError):
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self.file.write_text(json.dumps([percent, is_dimmed]))

    def apply_setting(self) -> None:
        percent = xbmcaddon.Addon().getSettingInt("brightness")
        if percent != self.known_percent:
            panel.set_brightness(percent)
            self.remember(percent, is_dimmed=False)

    def copy_brightness(self) -> None:
        self.remember(panel.brightness(), is_dimmed=False)
        xbmcaddon.Addon().setSettingInt("brightness", self.known_percent)

    def undim(self) -> None:
        if self.is_dimmed:
            panel.set_brightness(self.known_percent)
            self.remember(self.known_percent, is_dimmed=False)

    def onSettingsChanged(self) -> None:
        with refusals():
            self.apply_setting()

    def onScreensaverActivated(self) -> None:
        addon = xbmcaddon.Addon()
        if self.is_dimmed or not addon.getSettingBool("dims"):
            return
        dimmed_percent = addon.getSettingInt("dimmed_brightness")
        with refusals():
            self.copy_brightness()
            if dimmed_percent < self.known_percent:
                self.remember(self.known_percent, is_dimmed=True)
                panel.fade_brightness(dimmed_percent, DIMMING_MS)

    def onScreensaverDeactivated(self) -> None:
        with refusals():
            self.undim()


def main() -> None:
    service = Service()
    with refusals():
        service.undim()
        # Kodi shows the settings before it first starts the add-on.
        service.apply_setting()
        service.copy_brightness()
    xbmc.log("service.paneld: ready", xbmc.LOGINFO)
    service.waitForAbort()
    with refusals():
        service.undim()


main()
