"""A Sphinx extension that links each term's first use in a chapter to the glossary."""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

GLOSSARY = "chapters/reference/glossary"
# Text in these is not prose, or is a link already.
_SKIPPED = (nodes.reference, nodes.literal, nodes.math, nodes.raw, addnodes.pending_xref)


def entries(glossary: nodes.document) -> dict[str, str]:
    """The anchor of the entry for each term. An entry's other names share its first one's."""
    anchors = {}
    for entry in glossary.findall(nodes.definition_list_item):
        terms = list(entry.findall(nodes.term))
        anchors |= {term.astext().lower(): terms[0]["ids"][0] for term in terms}
    return anchors


def _prose(node: nodes.Node) -> Iterator[nodes.Text]:
    for child in list(node.children):
        if isinstance(child, nodes.Text):
            yield child
        elif not isinstance(child, _SKIPPED):
            yield from _prose(child)


def link_first_uses(app: Sphinx, tree: nodes.document, page: str) -> None:
    if page.startswith("chapters/reference/"):
        return
    anchors = entries(app.env.get_doctree(GLOSSARY))
    # The longest come first, so that "profile likelihood" is not taken for "likelihood".
    names = (re.escape(name).replace(r"\ ", r"\s") for name in sorted(anchors, key=len)[::-1])
    pattern = re.compile(rf"(?<![\w-])({'|'.join(names)})s?(?![\w-])", re.IGNORECASE)
    linked = set()
    for paragraph in list(tree.findall(nodes.paragraph)):
        for text in _prose(paragraph):
            parts, start = [], 0
            for match in pattern.finditer(text):
                anchor = anchors[" ".join(match[1].lower().split())]
                if anchor not in linked:
                    linked.add(anchor)
                    words = nodes.inline("", match[0], classes=["std-term"])
                    link = make_refnode(app.builder, page, GLOSSARY, anchor, words)
                    parts += [nodes.Text(text[start : match.start()]), link]
                    start = match.end()
            if parts:
                text.parent.replace(text, [*parts, nodes.Text(text[start:])])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", link_first_uses)
    return {"parallel_read_safe": True}
