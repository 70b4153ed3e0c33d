"""Tells the viewer and the log when paneld refuses."""

import contextlib
from collections.abc import Iterator

import xbmc
import xbmcgui
from panel import PanelError


@contextlib.contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except PanelError as error:
        xbmc.log(f"service.paneld: {error}", xbmc.LOGWARNING)
        xbmcgui.Dialog().notification("paneld", str(error), xbmcgui.NOTIFICATION_WARNING)
