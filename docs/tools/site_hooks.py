"""The pages are plain Markdown. These hooks of MkDocs fit them to the site."""

import posixpath
import re

_CODE = re.compile(r"(<pre.*?</pre>|<code.*?</code>|<[^>]*>)", re.DOTALL)
_SUBSCRIPT = re.compile(r"(?:(?<=\b\w)|(?<=[‖\])′]))_(?:\{([^}]+)\}|([a-zA-Z])(?![a-z_]))")
_SUPERSCRIPT = re.compile(r"\^(?:\{([^}]+)\}|\(([^)]+)\)|([−-]?\d+(?:\.\d+)?|[a-zA-Z]))")


def on_page_markdown(markdown, page, **_):
    """The site does not hold the source code, so a link to it becomes its path."""

    def unlinked(link):
        path = posixpath.normpath(posixpath.join("docs", page.file.src_uri, "..", link[1]))
        return link[0] if path.startswith("docs/") else f"`{path}`"

    return re.sub(r"\[[^\]]+\]\((\.\./[^)#]+)[^)]*\)", unlinked, markdown)


def on_page_content(html, **_):
    """A_k and γ^{4q} get real subscripts and superscripts."""

    def scripted(text):
        text = _SUBSCRIPT.sub(lambda found: f"<sub>{found[found.lastindex]}</sub>", text)
        return _SUPERSCRIPT.sub(lambda found: f"<sup>{found[found.lastindex]}</sup>", text)

    parts = _CODE.split(html)
    parts[::2] = map(scripted, parts[::2])
    return "".join(parts)
