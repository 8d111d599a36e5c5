"""A reader's copy of a chapter, with its MyST rewritten as the Markdown that JupyterLab shows."""

import copy
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from bs4 import BeautifulSoup
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools.citations import Bibliography

PREFACE = (
    "*This is a chapter of Extremes of Utopia. It runs in the folder that `notebooks.zip` unpacks "
    "to, whose `README.txt` says how to start. The numbers in the text are the book's, and do not "
    "change when you rerun the code.*"
)
_ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
_DIRECTIVE = re.compile(r"^```\{([a-z:-]+)\} *(.*)\n((?::[a-z]+:.*\n)*)((?s:.*?))^```$", re.M)
_EQUATION = re.compile(r"\n\$\$ \(([\w-]+)\)$", re.M)
_LINK = re.compile(r"\[([^\]]*)\]\(([\w./-]+\.(?:ipynb|md))\)")


class Target(NamedTuple):
    chapter: str
    text: str


class Targets:
    """What cross-references point to. It is read from the built pages, so the numbers agree."""

    def __init__(self, site: Path, root: Path) -> None:
        self.bibliography = Bibliography(root / "chapters" / "references.bib")
        self.titles: dict[str, str] = {}
        self.labels: dict[str, Target] = {}
        for name in re.findall(r"chapters/(\S+)", (root / "_toc.yml").read_text("utf-8")):
            markup = (site / "chapters" / name).with_suffix(".html").read_text("utf-8")
            article = markup[markup.index("<article") : markup.index("</article>")]
            if not name.endswith(".ipynb"):  # Only its title is needed.
                article = article[: article.index("</h1>")]
            page = BeautifulSoup(article, "html.parser")
            for permalink in page.select(".headerlink"):
                permalink.decompose()
            self.titles[name] = page.h1.text
            for selector, inside in (
                ("div.math[id]", ".eqno"),
                ("figure[id], div.proof[id], div.exercise[id]", ".caption-number"),
            ):
                for element in page.select(selector):
                    label = element["id"].removeprefix("equation-")
                    self.labels[label] = Target(name, element.select_one(inside).text.strip())
            for heading in page.select("section[id] > :is(h1, h2, h3)"):
                section = heading.parent
                for element in (section, *section.find_all("span", id=True, recursive=False)):
                    self.labels.setdefault(element["id"], Target(name, heading.text))


def plain_copy(book: NotebookNode, name: str, targets: Targets) -> NotebookNode:
    """The executed chapter with its numbers, captions, references and citations written out."""
    writer, cells = _Writer(book, name, targets), []
    for cell in copy.deepcopy(book.cells):
        tags, figure = cell.metadata.get("tags", []), cell.metadata.get("mystnb", {}).get("figure")
        if cell.cell_type == "markdown":
            if text := writer.markdown(cell.source):
                cells.append(new_markdown_cell(text))
        elif "remove-cell" not in tags:
            cell.metadata = {"jupyter": {"source_hidden": True}} if "hide-input" in tags else {}
            cells.append(cell)
            if figure:
                number = targets.labels[figure["name"]].text
                cells.append(new_markdown_cell(f"**{number}.** {figure['caption']}"))
    title, _, rest = cells[0].source.partition("\n")
    cells[0].source = f"{title}\n\n{PREFACE}\n{rest}"
    if writer.cited:
        cells.append(new_markdown_cell(targets.bibliography.listing(writer.cited)))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {key: book.metadata[key] for key in ("kernelspec", "language_info")}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


class _Writer:
    """Rewrites one chapter's MyST. What it does not know stops the build, and is never left raw."""

    def __init__(self, book: NotebookNode, name: str, targets: Targets) -> None:
        self.name, self.targets = name, targets
        self.cited: set[str] = set()
        self.quoted = {
            glue["name"]: output.data[f"{glue['mime_prefix']}text/plain"].strip("'")
            for cell in book.cells
            for output in cell.get("outputs", [])
            if (glue := output.get("metadata", {}).get("scrapbook"))
        }

    def markdown(self, text: str) -> str:
        text = _LINK.sub(self._link, text)
        text = _ROLE.sub(self._role, text)
        text = _EQUATION.sub(self._equation, text)
        text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.M)
        text = re.sub(r"^(\S.*)\n: ", r"**\1.** ", text, flags=re.M)
        return _DIRECTIVE.sub(self._directive, text).strip()

    def _link(self, match: re.Match[str]) -> str:
        text, page = match[1] or self.targets.titles[match[2]], match[2]
        # The reference pages are not notebooks, so the reader's folder does not have them.
        return f"[{text}]({page})" if page.endswith(".ipynb") else f"{text} (in the book)"

    def _role(self, match: re.Match[str]) -> str:
        role, content = match.groups()
        if role == "glue:text":
            return self.quoted[content]
        if role in ("cite:t", "cite:p"):
            self.cited.update(keys := content.split(","))
            return self.targets.bibliography.cite(keys, in_brackets=role == "cite:p")
        if role not in ("eq", "numref", "ref", "prf:ref"):
            raise ValueError(f"{self.name} uses the role {role}, which has no plain form.")
        chapter, text = self.targets.labels[content]
        return text if chapter == self.name else f"[{text}]({chapter})"

    def _equation(self, match: re.Match[str]) -> str:
        return f"\n\\tag{{{self.targets.labels[match[1]].text.strip('()')}}}\n$$"

    def _directive(self, match: re.Match[str]) -> str:
        kind, argument, options, body = match.groups()
        if kind == "solution-end":
            return ""
        if kind == "solution-start":
            return "**Solution.**"
        if kind == "exercise" or kind.startswith("prf:"):
            label = re.search(r":label: *(\S+)", options)[1]
            title = self.targets.labels[label].text + (f" ({argument})" if argument else "")
        elif kind in ("note", "admonition"):
            title = argument or "Note"
        else:
            raise ValueError(f"{self.name} uses the directive {kind}, which has no plain form.")
        # A block quote would look better, but JupyterLab reads its marks as part of an equation.
        return f"**{title}.** {body.strip()}"
