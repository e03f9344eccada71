"""HTML and SVG in which every plain string stays text."""

from collections.abc import Iterable, Sequence
from html import escape

_VOID = {"input", "meta", "link"}


class Html(str):
    """Markup that `tag` made, and so need not be escaped again."""


def join(*children: object) -> Html:
    """Take markup, text, numbers and any nesting of them. None and False are nothing."""
    return Html("".join(map(_markup, children)))


def _markup(child: object) -> str:
    if isinstance(child, Html):
        return child
    if child is None or child is False:
        return ""
    if isinstance(child, Iterable) and not isinstance(child, str):
        return join(*child)
    return escape(str(child), quote=False)


def tag(element: str, /, *children: object, **attributes: object) -> Html:
    """`element` may carry classes, as in "p.note". In an attribute's name, _ stands for a hyphen."""
    name, *classes = element.split(".")
    written = "".join(
        f' {key.replace("_", "-")}="{"" if value is True else escape(str(value))}"'
        for key, value in {"class": " ".join(classes) or None, **attributes}.items()
        if value is not None and value is not False
    )
    return Html(f"<{name}{written}>" + ("" if name in _VOID else f"{join(*children)}</{name}>"))


def table(header: Sequence[object], rows: Iterable[Iterable[object]], kind: str = "plain") -> Html:
    head = tag("thead", tag("tr", (tag("th", cell) for cell in header)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return tag("div.scroll", tag(f"table.{kind}", head, body))


def beside(*blocks: object) -> Html:
    """Put blocks in two columns, or in one where there is no room."""
    return tag("div.beside", (tag("div", block) for block in blocks))


def hint(*text: object) -> Html:
    return tag("p.hint", *text)


def folded(title: str, *content: object, shown: bool = False) -> Html:
    return tag("details", tag("summary", title), *content, open=shown)
