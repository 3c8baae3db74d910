"""Say in QGIS's message bar how each step ended. Only the latest message stays."""

from __future__ import annotations

from html import escape
from pathlib import Path
from textwrap import shorten
from typing import Any, Callable, Mapping

from qgis.core import Qgis
from qgis.gui import QgsMessageViewer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from .. import ownership

BUSY = Qgis.MessageLevel.Info
GOOD = Qgis.MessageLevel.Success
DOUBTFUL = Qgis.MessageLevel.Warning
BAD = Qgis.MessageLevel.Critical
_MOST_LETTERS = 90  # the bar is one line high


class Messages:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._shown: Any = None

    def say(
        self,
        level: Any,
        title: str,
        text: str,
        buttons: Mapping[str, Callable[[], object]] | None = None,
        log: str = "",
    ) -> None:
        """All the text is plain. A button opens the `log`, or a text that is too long for the bar."""
        self.clear()
        bar = self._iface.messageBar()
        line = " ".join(text.split())
        buttons = dict(buttons or {})
        if log or len(line) > _MOST_LETTERS:
            buttons["Details"] = lambda: self._details(title, log if text in log else f"{text}\n\n{log}")
        line = shorten(line, _MOST_LETTERS, placeholder=" …")
        self._shown = bar.createMessage(escape(title), f"<span>{escape(line)}</span>")
        for label, work in buttons.items():
            button = QPushButton(label)
            button.clicked.connect(lambda _=False, work=work: work())
            self._shown.layout().addWidget(button)
        bar.pushWidget(self._shown, level, 0)

    def clear(self) -> None:
        if self._shown is not None and not sip.isdeleted(self._shown):
            self._iface.messageBar().popWidget(self._shown)
        self._shown = None

    def _details(self, title: str, text: str) -> None:
        viewer = ownership.keep(QgsMessageViewer(self._iface.mainWindow()))
        viewer.setTitle(title)
        viewer.setMessageAsPlainText(text)
        viewer.show()


def open_file(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
