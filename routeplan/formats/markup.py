"""XML, written with everything escaped and read with no entity expanded."""

import re
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import defusedxml.ElementTree

from routeplan.core.errors import InputError
from routeplan.io.names import printable

_CODE_PAGE = re.compile(
    rb"<\?xml[^>]*encoding=[\"']((?:iso-8859|windows|koi8|euc|cp|gb|big5|shift)[\w-]*)",
    re.IGNORECASE,
)


def add(parent: Element, tag: str, text: str | None = None, **attributes: str | None) -> Element:
    """Append an element. An attribute that is None is left out."""
    given = {name: printable(value) for name, value in attributes.items() if value is not None}
    element = ElementTree.SubElement(parent, tag, given)
    element.text = text and printable(text)
    return element


def serialise(root: Element) -> bytes:
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'.encode()


def without_code_page(data: bytes) -> bytes:
    """XML that declares a code page, in UTF-8. Anything else is returned as it is."""
    if declared := _CODE_PAGE.match(data):
        with suppress(LookupError):
            return data.decode(declared[1].decode(), "replace").encode()
    return data


def parse(text: str) -> Element:
    """The tree with its namespaces taken off, since real files use several for one format."""
    try:
        root = defusedxml.ElementTree.fromstring(text)
    except defusedxml.DefusedXmlException:
        raise InputError(
            "It declares XML entities, which are never expanded. Remove its DOCTYPE."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"Its XML is damaged or cut off ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
