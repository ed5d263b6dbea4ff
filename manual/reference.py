"""Write docs/reference from the code: python -m manual.reference"""

import re
from pathlib import Path

import griffe
import typer

import geocov
from geocov.cli import app
from geocov.settings import Flag, Settings

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "docs" / "reference"
_MADE = "<!-- Made from the code by `make reference`. Do not edit. -->"
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
# These flags' values take another form than the settings', so the command line declares them.
_OTHER_FLAGS = {"columns": "--column", "input_crs": "--input-crs", "streets": "--streets"}


def table(headings, rows):
    def line(cells):
        return "| " + " | ".join(" ".join(cell.split()) for cell in cells) + " |"

    rows = [[escaped(cell).replace("|", "&#124;") for cell in row] for row in rows]
    return "\n".join([line(headings), "|" + "---|" * len(headings), *map(line, rows)])


def escaped(text):
    """Keep a docstring's signs from being read as markup, outside its code."""
    parts = re.split(r"(`[^`]+`)", text.replace("``", "`"))
    parts[::2] = [re.sub(r"(?<!\w)_|\*", r"\\\g<0>", p).replace("<", "&lt;") for p in parts[::2]]
    return "".join(parts)


def option_row(option):
    if option.param_type_name == "argument":
        return [f"`{option.metavar or option.name.upper()}`", "", option.help or ""]
    flags = ", ".join(f"`{flag}`" for flag in (*option.opts, *option.secondary_opts))
    value = "" if option.is_flag else (option.metavar or "").replace("|", ", ")
    text = option.help or ""
    if option.required:
        text += " Required."
    elif option.default is not None and not option.is_flag:
        text += f" Default: {option.default}."
    return [flags, value, text]


def commands():
    found = typer.main.get_command(app).commands
    shared = [option for option in found["predict"].params if option.rich_help_panel]
    headings = ["Option", "Value", "Meaning"]
    yield "# Commands"
    yield "`geocov COMMAND --help` prints the same, and `geocov --version` the release."
    for name, command in found.items():
        arguments = [option_row(p)[0] for p in command.params if p.param_type_name == "argument"]
        usage = " ".join(["geocov", name, *arguments]).replace("`", "")
        names = {option.name for option in command.params}
        has_shared = names >= {option.name for option in shared}
        own = [
            p for p in command.params if not has_shared or p.name not in {s.name for s in shared}
        ]
        yield from (f"## {name}", f"```text\n{usage}\n```", escaped(command.help))
        if own:
            yield table(headings, map(option_row, own))
        if has_shared:
            yield "It also takes the [shared options](#shared-options)."
    yield "## Shared options"
    for panel in dict.fromkeys(option.rich_help_panel for option in shared):
        yield f"### {panel}"
        yield table(headings, [option_row(p) for p in shared if p.rich_help_panel == panel])


def setting_row(name, field):
    flags = (item.name for item in field.metadata if isinstance(item, Flag))
    flag = next(flags, _OTHER_FLAGS.get(name))
    bounds = [
        f"{sign} {getattr(item, key):g}"
        for item in field.metadata
        for key, sign in _BOUNDS.items()
        if hasattr(item, key)
    ]
    default = "" if field.default in (None, (), {}) else str(field.default).removesuffix(".0")
    return [f"`{name}`", f"`{flag}`" if flag else "", default, ", ".join(bounds)]


def described(thing):
    """Yield a docstring's paragraphs, with its arguments and attributes as tables."""
    for section in thing.docstring.parse("google", warnings=False) if thing.docstring else []:
        kind = section.kind.value
        if kind in ("parameters", "attributes"):
            rows = [[f"`{item.name}`", item.description] for item in section.value]
            yield table([kind.capitalize()[:-1], "Meaning"], rows)
        elif kind == "text":
            for paragraph in section.value.split("\n\n"):
                is_example = paragraph.startswith(">>>")
                yield f"```pycon\n{paragraph}\n```" if is_example else escaped(paragraph)
        else:
            yield f"**{kind.capitalize()}:** " + escaped(
                " ".join(item.description for item in section.value)
            )


def signature(name, function, *, typed=True):
    parts = []
    for parameter in function.parameters:
        kind = parameter.kind.value
        if kind == "keyword-only" and "*" not in parts:
            parts.append("*")
        text = parameter.name
        if typed and parameter.annotation:
            text += f": {parameter.annotation}"
        if kind == "variadic keyword":
            text = f"**{parameter.name}"
        elif parameter.default is not None:
            text += f" = {parameter.default}" if typed else f"={parameter.default}"
        parts.append(text)
    parts = [part for part in parts if part != "self"]
    returns = f" -> {function.returns}" if typed and function.returns else ""
    line = f"{name}({', '.join(parts)}){returns}"
    if len(line) > 80:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"
    return f"```py\n{line}\n```"


def members(cls):
    for name, member in sorted(cls.all_members.items()):
        if name.startswith("_") or not member.docstring:
            continue
        yield f"### `{cls.name}.{name}`"
        if member.is_function:
            yield signature(name, member)
        yield from described(member)


def api(package):
    yield "# Python API"
    yield (
        "These names and [the formulas](formulas.md) are the public interface. `**options` are "
        "[the shared keywords](#shared-keywords). A `PathName` is a string or a path, and a "
        "`TableSource` is that or a (Geo)DataFrame."
    )
    for name in sorted(geocov.__all__, key=lambda name: (name[0].isupper(), "Error" in name, name)):
        thing = package[name]
        yield f"## {name}"
        if thing.is_function:
            yield signature(f"geocov.{name}", thing)
        yield from described(thing)
        if thing.is_class:
            yield from members(thing)
    yield "## Shared keywords"
    yield (
        "Those in the table are [settings](../settings.md), which a file can hold too. Each means "
        "what [its flag](commands.md#shared-options) does. As a keyword, `streets` takes both "
        "layers and [single streets' values](../settings.md#settings-without-a-flag)."
    )
    rows = [setting_row(name, field) for name, field in Settings.model_fields.items()]
    yield table(["Keyword", "Flag", "Default", "Range"], rows)
    others = package["api.shared.options.Options"].members
    yield "The others are " + ", ".join(f"`{name}`" for name in others) + "."


def formulas(package):
    yield "# Formulas"
    yield from described(package["models"])
    yield "`lg` is log10, and λ the wavelength. [Models](../models.md) says how they make a map."
    for module in (package["models"][name] for name in geocov.models.__all__):
        yield f"## {module.name}"
        yield from described(module)
        for name, thing in module.members.items():
            if not (thing.is_alias or name.startswith("_")) and thing.is_function:
                yield signature(f"{module.name}.{name}", thing, typed=False)
                yield from described(thing)


def pages():
    """Return each page's text by its file."""
    package = griffe.load("geocov", search_paths=[ROOT])
    made = {"commands": commands(), "api": api(package), "formulas": formulas(package)}
    return {FOLDER / f"{k}.md": "\n\n".join([*parts, _MADE]) + "\n" for k, parts in made.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        file.write_text(text, encoding="utf-8")
