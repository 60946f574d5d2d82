"""Just enough of SPARQL's syntax to find strings, IRIs and braces, and to explain a syntax error."""

import re
from collections.abc import Iterator

from pmld.errors import UsageError
from pmld.model.terms import PREFIXES

TOKEN = re.compile(
    r"""(?P<comment>\#[^\r\n]*)
    | "{3}(?:[^"\\]|\\.|"(?!""))*+"{3} | '{3}(?:[^'\\]|\\.|'(?!''))*+'{3} | "(?:[^"\\]|\\.)*+" | '(?:[^'\\]|\\.)*+'
    | <[^<>"{}|^`\x00-\x20]*> | (?P<variable>[?$][\w\u00b7\u0300-\u036f\u203f\u2040]+) | \\. | (?P<mark>[{};])""",
    re.VERBOSE | re.DOTALL,
)
IRI = r"(?:<[^>]*>|[^\s<{]*:[^\s<{]*)"
_WORD = re.compile(r"[\w:][\w:%-]*|\S")
_SLICE = re.compile("LIMIT|OFFSET", re.IGNORECASE)
_POSITION = re.compile(r"error at (\d+):(\d+): ?(.*)", re.DOTALL)
_PREFIXED = re.compile(r"(?<![\w:%-])(PREFIX\s*)?([^\W\d_][\w-]*|):[\w:.%-]*", re.IGNORECASE)


def tokens(text: str) -> Iterator[re.Match[str]]:
    """The matches of TOKEN, less what only looks like an IRI: in an expression, < after an operand is less-than."""
    levels = [""]
    """For each open bracket: "(" inside an expression, or else the keyword that makes the next ( start one."""
    at, after_operand = 0, False
    while token := TOKEN.search(text, at):
        for word in _WORD.findall(text, at, token.start()):
            if word == "(":
                levels.append("(" if levels[-1] else "")
            elif word == ")":
                levels[max(1, len(levels) - 1) :] = []
                levels[-1] = "" if levels[-1] in ("FILTER", "BIND") else levels[-1]
            elif levels[-1] != "(" and word.upper() in ("FILTER", "BIND", "SELECT", "BY", "HAVING", "VALUES"):
                levels[-1] = word.upper().removeprefix("VALUES")
            after_operand = word == ")" or (word[-1].isalnum() and word.upper() != "DISTINCT")
        if token[0][0] == "<" and after_operand and levels[-1] == "(":
            at, after_operand = token.start() + 1, False
            continue
        if token["mark"] == "{":
            levels[-1] = "(" * (levels[-1] == "(")
            levels.append("")
        elif token["mark"] == "}":
            levels[max(1, len(levels) - 1) :] = []
        at, after_operand = token.end(), after_operand if token["comment"] else token["mark"] in (None, "}")
        yield token


def position(error: SyntaxError | None) -> tuple[int, int]:
    match = _POSITION.search(str(error.msg)) if error else None
    return (int(match[1]), int(match[2])) if match else (0, 0)


def position_after(text: str) -> tuple[int, int]:
    return text.count("\n") + 1, len(text.rpartition("\n")[2]) + 1


def explained(error: SyntaxError, text: str, lines_added: int = 0) -> UsageError:
    """The engine blames an undeclared prefix on a later line, or on nothing, so that is looked for here."""
    line, column = position(error)
    if not line:
        return UsageError(f"Syntax error: {error.msg}")
    detail = " ".join(str(error.msg).split()[3:])
    problem = "something is missing or misspelt at or just before there"
    problem += f" ({detail})" if len(detail) < 120 and "[" not in detail else ""
    declared = set(PREFIXES)
    for name in _PREFIXED.finditer(TOKEN.sub(lambda token: re.sub(".", " ", token[0]), text)):
        if name[1]:
            declared.add(name[2])
        elif name[2] not in declared:
            if (place := position_after(text[: name.start()])) <= (line, column):
                (line, column), problem = place, f'the prefix "{name[2]}:" is not declared. Add a PREFIX line for it'
            break
    return UsageError(f"Syntax error at line {line - lines_added}, column {column}: {problem}.")


def outlines(text: str, separated: bool = True) -> tuple[list[str], list[str], list[int]]:
    """Each operation without comments and with {n} for each group; the groups' text; and where each ends."""
    ends = []
    found: list[list[str]] = [[]]
    groups: list[str] = []
    depth = start = end = 0
    for token in tokens(text):
        if not depth:
            found[-1].append(text[end : token.start()])
        end = token.end()
        if token["mark"] == "{":
            start = start if depth else token.start()
            depth += 1
        elif token["mark"] == "}":
            depth -= 1
            if not depth:
                found[-1].append(f"{{{len(groups)}}}")
                groups.append(text[start:end])
        elif not depth and token["mark"] and separated:
            found.append([])
            ends.append(token.start())
        elif not depth:
            found[-1].append(" " if token["comment"] else token[0])
    found[-1].append(text[end:])
    return ["".join(parts) for parts in found], groups, [*ends, len(text)]


def filled_in(outline: str, groups: list[str]) -> str:
    """An outline with its groups put back. A {n} inside a string is left alone."""
    return re.sub(
        rf"\{{(\d+)\}}|{TOKEN.pattern}", lambda t: groups[int(t[1])] if t[1] else t[0], outline, flags=TOKEN.flags
    )


def without_graph(text: str, iri: str) -> str:
    """With blanks for each GRAPH <iri>, and for FROM <iri> if there is no other FROM. Positions stay."""
    is_only = len(re.findall(r"(?i)\bFROM\b", text)) == 1
    pattern = re.compile(rf"(?i)(?<![\w?$:])(?:GRAPH{'|FROM' * is_only})\s*$")
    for token in [token for token in tokens(text) if token[0] == f"<{iri}>"] if iri in text else ():
        if word := pattern.search(text, max(0, token.start() - 100), token.start()):
            text = text[: word.start()] + re.sub(".", " ", text[word.start() : token.end()]) + text[token.end() :]
    return text


def with_limits_kept(text: str) -> str:
    """Oxigraph may look an OPTIONAL up row by row, and then applies a LIMIT in it to each row.

    It does not do that to a pattern that has a MINUS, so one that removes nothing follows each such OPTIONAL.
    """
    if not (_SLICE.search(text) and "OPTIONAL" in text.upper()):
        return text
    pieces, at, last, before = [], 0, 0, ""
    groups: list[list[bool]] = []  # For each open brace: whether it is an OPTIONAL's, and whether it holds a slice.
    for token in tokens(text):
        before, last = f"{before} {text[last : token.start()]}", token.end()
        if token["comment"]:
            continue
        for group in groups if _SLICE.search(before) else ():
            group[1] = True
        if token["mark"] == "{":
            groups.append([before.upper().rstrip().endswith("OPTIONAL"), False])
        elif token["mark"] == "}" and groups and all(groups.pop()):
            pieces += [text[at:last], " MINUS { <urn:x-pmld:none> <urn:x-pmld:none> <urn:x-pmld:none> }"]
            at = last
        before = ""
    return "".join([*pieces, text[at:]])
