"""Questions that stop the window until they are answered."""

from __future__ import annotations

from enum import Enum
from pathlib import Path
from typing import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox, QWidget


class Answer(Enum):
    KEEP_BOTH = "Keep both"
    REPLACE = "Replace"
    CANCEL = None


def ask(parent: QWidget, question: str, choices: Sequence[str]) -> str | None:
    """The chosen button, or None for Cancel. The first is the default."""
    box = QMessageBox(QMessageBox.Icon.Question, "georelay", question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {choice: box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices}
    box.setDefaultButton(buttons[choices[0]])
    box.exec()
    box.deleteLater()
    return next((choice for choice, button in buttons.items() if button is box.clickedButton()), None)


def ask_before_replacing(parent: QWidget, files: Sequence[Path]) -> Answer:
    names = "\n".join(map(str, files))
    question = (
        f"This would replace:\n\n{names}\n\n"
        "Earlier results and any changes to them would be lost. “Keep both” saves under a new name."
    )
    return Answer(ask(parent, question, [Answer.KEEP_BOTH.value, Answer.REPLACE.value]))
