"""Show the manual that comes with the plugin."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QTextBrowser, QWidget

from .. import ownership, resources

_WIDTH = 920
_PICTURE_WIDTH = 840


class Manual(QTextBrowser):  # type: ignore[misc]
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        ownership.keep(self)
        self.setWindowFlags(Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("georelay")
        self.setOpenExternalLinks(True)
        self.document().setDocumentMargin(16)
        self.resize(_WIDTH, 750)
        self.setSource(QUrl.fromLocalFile(str(resources.MANUAL / "qgis.md")))

    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Qt would show a picture at its full size."""
        if not name.path().endswith(".png"):
            return super().loadResource(kind, name)
        picture = QImage(str(resources.MANUAL / "images" / name.fileName()))
        if picture.width() <= _PICTURE_WIDTH:
            return picture
        return picture.scaledToWidth(_PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)
