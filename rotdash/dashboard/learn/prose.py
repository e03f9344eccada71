"""A lesson's words, with their formulas typeset as MathML, which needs no script and no download."""

import re
from functools import lru_cache

import panel as pn
from latex2mathml.converter import convert

_FORMULA = re.compile(r"(\$\$?)(.+?)\1([,.:?]?)", re.DOTALL)
_BAR = re.compile(r"<mo[^>]*>(&#x0007C;|&#x02016;|&#x0002F;)</mo>")
_GREEK_CAPITAL = re.compile(r"<mi>(&#x003(?:9[1-9A-F]|A[0-9]);)</mi>")
_STYLE = """
:host { font-size: clamp(0.92rem, 1.25vw, 1.3rem); line-height: 1.45 }
h2 { margin: 0 0 0.5em; font-size: 1.35em; line-height: 1.25; font-weight: 500 }
p { margin: 0 0 0.7em }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math }
math[display="block"] { margin: 0.5em 0; padding: 2px 0 }
th { padding-right: 1em; text-align: left; font-weight: 500; white-space: nowrap }
td { padding: 3px 0 }
table { margin-bottom: 0.7em }
aside { margin: 0.6em 0; padding: 8px 12px; border-left: 4px solid #E69F00; background: #8881 }
summary { margin-top: 0.25em; cursor: pointer; list-style: none }
summary::-webkit-details-marker { display: none }
summary .open { white-space: nowrap }
summary .open::after { content: " ▸" }
details[open] summary .open::after { content: " ▾" }
details p { margin: 0.3em 0 0.6em 1em }
summary .open, a, a:visited, a:hover { color: var(--mui-palette-primary-main, #0072B2) }
a { text-decoration: underline }
a:focus-visible, summary:focus-visible { outline: 2px solid; outline-offset: 2px }
"""
_SMALL = ":host { font-size: clamp(0.92rem, 1.1vw, 1.15rem) } p { margin-bottom: 0.3em }"


@lru_cache(maxsize=64)
def typeset(html: str) -> str:
    """Replace $inline$ and $$displayed$$ LaTeX."""

    def formula(match: re.Match[str]) -> str:
        mathml = convert(match[2], display="block" if match[1] == "$$" else "inline")
        # As TeX sets them: a browser would slant the capitals, and space the bars like a plus sign.
        mathml = _GREEK_CAPITAL.sub(r'<mi mathvariant="normal">\1</mi>', mathml)
        mathml = _BAR.sub(r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>', mathml)
        return f'<span style="white-space: nowrap">{mathml}{match[3]}</span>' if match[3] else mathml

    return _FORMULA.sub(formula, html)


def prose(html: str, *, small: bool = False) -> pn.pane.HTML:
    """Return a pane for our own HTML; nothing that a visitor typed may enter."""
    styles = [_STYLE, _SMALL] if small else [_STYLE]
    return pn.pane.HTML(
        typeset(html), disable_math=True, stylesheets=styles, sizing_mode="stretch_width", margin=0
    )
