"""HTML and SVG as a tree, so that no name is ever read as markup."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from app.cli.terminal import plain

Content = Element | str | Iterable["Content"] | None


def tag(name: str, *content: Content, **attributes: object) -> Element:
    """`name` may end in classes, as `td.number` does. An attribute's underscores become hyphens."""
    name, *classes = name.split(".")
    attributes |= {"class": " ".join(classes) or None}
    element = Element(name, {k.replace("_", "-"): plain(str(v)) for k, v in attributes.items() if v is not None})
    _fill(element, content)
    return element


def _fill(element: Element, content: Content) -> None:
    if isinstance(content, Element):
        element.append(content)
    elif isinstance(content, str) and len(element):
        element[-1].tail = (element[-1].tail or "") + plain(content)
    elif isinstance(content, str):
        element.text = (element.text or "") + plain(content)
    else:
        for part in content or ():
            _fill(element, part)


def preformatted(lines: Iterable[str]) -> Element:
    element = tag("pre")
    element.text = "".join(f"{plain(line)}\n" for line in lines)
    return element


def table(columns: Sequence[str], rows: Iterable[Sequence[Content]]) -> Element:
    """A column whose title starts with `#` holds numbers."""
    kinds = [".number" * title.startswith("#") for title in columns]
    head = tag("tr", (tag(f"th{kind}", title.lstrip("#")) for kind, title in zip(kinds, columns, strict=True)))
    body = (tag("tr", (tag(f"td{kind}", cell) for kind, cell in zip(kinds, row, strict=True))) for row in rows)
    return tag("table", tag("thead", head), tag("tbody", body))
