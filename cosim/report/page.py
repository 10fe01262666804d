"""One HTML file that needs no script and no network. A `str` is text; only `Html` is markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from typing import Literal, TypeAlias

from plant_models.network.names import printable

Tone = Literal["good", "bad", "unsure"]
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


@dataclass(frozen=True)
class Html:
    markup: str


Content: TypeAlias = "str | Html | Iterable[Content] | None"


def markup(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, Html):
        return content.markup
    if isinstance(content, str):
        if content.isprintable():
            return escape(content)
        return "\n".join(escape(printable(line)) for line in content.split("\n"))
    return "".join(map(markup, content))


def tag(name: str, *content: Content, **attributes: str) -> Html:
    """Write `class_` for the attribute `class`."""
    given = "".join(f' {key.rstrip("_")}="{escape(x)}"' for key, x in attributes.items() if x)
    return Html(f"<{name}{given}>{markup(content)}</{name}>")


@dataclass(frozen=True)
class Section:
    title: str
    content: Content


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def bullets(items: Sequence[str], class_: str = "") -> Html | None:
    return tag("ul", (tag("li", x) for x in items), class_=class_) if items else None


def folded(title: str, *content: Content) -> Html:
    return tag("details", tag("summary", title), content)


def tiles(items: Iterable[tuple[str, str, str]]) -> Html:
    """Headline figures, each a label, a value and a remark."""
    boxes = (tag("div", tag("span", a), tag("b", b), tag("span", c)) for a, b, c in items)
    return tag("div", boxes, class_="tiles")


def page(
    title: str, subtitle: str, verdict: str, tone: Tone, lead: Content, sections: Sequence[Section]
) -> str:
    """The verdict comes first, then `lead`, then the sections."""
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    links = (tag("a", x.title, href=f"#part-{k}") for k, x in enumerate(sections, 1))
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("span", subtitle)),
        tag("p", verdict, class_=f"verdict {tone}"),
        lead,
        tag("nav", links),
        (
            tag("section", tag("h2", x.title), x.content, id=f"part-{k}")
            for k, x in enumerate(sections, 1)
        ),
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n{tag("title", title, " · tubegrid").markup}\n'
        f"<style>\n{style}</style>\n</head>\n<body>\n{body.markup}\n</body>\n</html>\n"
    )
