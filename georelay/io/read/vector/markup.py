"""XML for the KML and GPX readers. Nothing that a document refers to is fetched."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError  # defusedxml does the parsing  # nosec B405

from defusedxml import ElementTree

from georelay.errors import InputError
from georelay.io.read.request import Request
from georelay.io.read.text import read_text


def read_xml(path: Path, request: Request, *roots: str) -> Element:
    """The root element, with the namespaces taken off every tag."""
    text = read_text(path, request).lstrip()
    # Exporters often use prefixes such as gx: and xsi: without declaring them.
    used = set(re.findall(r"<([A-Za-z]\w*):\w", text)) | {"xsi"}
    missing = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(used) if f"xmlns:{prefix}" not in text)
    text = re.sub(r"<(?:\w+:)?(?:kml|gpx)\b", lambda match: match[0] + missing, text, count=1)
    try:
        root: Element = ElementTree.fromstring(text)
    except (ParseError, ValueError) as error:
        raise InputError(f"{request.name} is not plain, valid XML ({error}). Copy or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in roots:
        raise InputError(f"{request.name} holds <{root.tag}>, not {roots[0].upper()}. Export it again.")
    return root


def texts(element: Element, *tags: str) -> dict[str, str]:
    """The text of those children that have any."""
    return {tag: text for tag in tags if (text := (element.findtext(tag) or "").strip())}
