"""Use the desktop program's buttons, and read its messages."""

from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QMessageBox, QTextBrowser, QToolBar
from qgis.utils import iface
from screen import photograph, until

clicks = []


def click(widget, at=None):
    assert widget.isVisible()
    assert widget.isEnabled()
    clicks.append(type(widget))  # the widget itself would be kept from the collector
    QTest.mouseClick(widget, Qt.LeftButton, pos=at or widget.rect().center())


def button(owner, text):
    found = (one for one in owner.findChildren(QAbstractButton) if one.isVisible())
    return next((one for one in found if one.text().replace("&", "") == text), None)


def press(text):
    click(button(iface.mainWindow().findChild(QToolBar, "georelay"), text))


def window_of(kind):
    return next((one for one in QApplication.topLevelWidgets() if isinstance(one, kind) and one.isVisible()), None)


def dialog_of(algorithm):
    dialog = window_of(QgsProcessingAlgorithmDialogBase)
    return dialog if dialog and dialog.algorithm().name() == algorithm else None


def message(*endings):
    """The bar's text, once it says one of these."""

    def text():
        item = iface.messageBar().currentItem()
        said = item.findChild(QTextBrowser).toPlainText() if item else ""
        return said if any(ending in said for ending in endings) else ""

    return until(text)


def answer(choice, picture=None):
    """Answer the next question. The list that is returned then holds its text."""
    asked = []

    def look():
        question = window_of(QMessageBox)
        if question is None:
            QTimer.singleShot(50, look)
            return
        asked.append(question.text())
        if picture:
            photograph(question, picture)
        click(button(question, choice))

    QTimer.singleShot(0, look)
    return asked
