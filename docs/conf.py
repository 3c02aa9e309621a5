"""Builds the site: sphinx-build -W docs build/site

The pages are plain Markdown. What only Sphinx can show is added to them as they are read: the
sidebar, from the tables of index.md, and the two references.
"""

import inspect
import re

import texsynx
from texsynx.cli import COMMANDS, parsing

project = html_title = "texsynx"
release = texsynx.build_info()["version"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["scripts/site.css"], ["site.css"]
myst_heading_anchors = 3
smartquotes = False  # they would turn --size into a dash
default_role = "code"
autodoc_typehints = "none"  # the docstrings give them
napoleon_use_rtype = napoleon_use_param = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"


def sidebar(index):
    for section in index.split("\n## ")[1:]:
        if pages := re.findall(r"^\| \[.*?]\((.*?)\.md\)", section, re.M):
            caption = section.partition("\n")[0]
            yield "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])


def api(module=texsynx):
    things = {name: getattr(module, name) for name in module.__all__}
    lines = [f".. currentmodule:: {module.__name__}"]
    for name, thing in things.items():
        if inspect.isclass(thing):
            # Public methods are inherited from the package's own classes, and from no others.
            options = ":members:\n   :inherited-members: tuple, BaseException, Mapping"
            lines.append(f".. autoclass:: {name}\n   {options}")
        elif inspect.isfunction(thing):
            lines.append(f".. autofunction:: {name}")
    yield from (f"## {module.__name__}", "```{eval-rst}", *lines, "```")
    for thing in filter(inspect.ismodule, things.values()):
        yield from api(thing)


def commands():
    for name, summary in COMMANDS.items():
        root = parsing.app_for(name, summary)
        app = root[name]
        parts = {f"{name} {part}": app[part] for part in parsing.GROUPS.get(name, ())}
        for title, command in (parts or {name: app}).items():
            command.default_parameter = root.default_parameter  # or every flag gains a --no-
            text = command.generate_docs(heading_level=2, usage_name=f"texsynx {title}")
            body = text.partition("\n")[2].replace("```console", "```text")
            yield f"## {title}\n{body.replace(' *[default: False]*', '')}"


def complete(app, page, source):
    if page == "index":
        source[0] = "\n\n".join([source[0], *sidebar(source[0])])
    elif page in ("reference/api", "reference/commands"):
        more = api() if page == "reference/api" else commands()
        source[0] = "\n\n".join(
            [re.sub(r"The built site lists.*? here[^.]*\. ", "", source[0]), *more]
        )


def escape(app, what, name, thing, options, lines):
    """Citations restart at 1 in each docstring, so they become text, as do |x| and (*x)."""
    text = re.sub(r"^\.\. (\[\d].*(\n +\S.*)*)", _as_item, "\n".join(lines), flags=re.M)
    text = re.sub(r"(\[\d])_", r"\1", text).replace("(*shape", r"(\*shape")
    lines[:] = re.sub(r"(?<!\S)\|(?=\w)", r"\\|", text).split("\n")


def _as_item(citation):
    return "- " + " ".join(citation[1].split())


def hide_constructor(app, what, name, thing, options, signature, returned):
    """Users receive these classes, and never make them."""
    received = ("Result", "SourceMap", "Prepared", "Tileset", "Animation", "Surface")
    return ("", None) if what == "class" and thing.__name__ in received else None


def skip_fields(app, what, name, thing, skip, options):
    return (thing.__doc__ or "").startswith("Alias for field") or None


def setup(app):
    app.connect("source-read", complete)
    app.connect("autodoc-process-docstring", escape, priority=400)  # before Napoleon
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("autodoc-process-signature", hide_constructor)
