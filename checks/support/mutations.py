"""Finds the orderings and fences in the source, and puts a run-time switch on each."""

import re
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

# loom's primitives, which are not shipped, and the test there that puts a fence before a load.
MODEL: str = "src/sync/model.rs"
MODEL_FENCES: str = "if order == Ordering::SeqCst"
ORDERING = re.compile(r"(?:\w+::)*\b(Acquire|Release|AcqRel|SeqCst)\b")
NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^\\'])'|"(?:\\.|[^\\"])*"|^\s*(?:pub\S* )?use [^;]*;""",
    re.S | re.M,
)
UNIT_TESTS = re.compile(r"^#\[cfg\((?:all\()?test\b.*\nmod \w+ \{\n(?:.*\n)*?\}", re.M)
READ_MODIFY_WRITE = re.compile(r"swap|compare_exchange(_weak)?|fetch_\w+")
LOADS: tuple[str, ...] = ("load", "word")
FENCES: tuple[str, ...] = ("fence", "compiler_fence")
REMOVED: str = "removed"

SWITCH: str = """
#[allow(dead_code)]
mod switch {
    use core::sync::atomic::{AtomicBool, Ordering};

    static REACHED: [AtomicBool; SITES] = [const { AtomicBool::new(false) }; SITES];
    static CHANGE: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("RINGLANE_CHANGE").unwrap().parse().ok());

    pub(crate) fn pick<T: Copy>(site: usize, shipped: T, changes: &[(usize, T)]) -> T {
        if !REACHED[site].load(Ordering::Relaxed) {
            REACHED[site].store(true, Ordering::Relaxed);
            std::eprintln!("reached ordering {site}");
        }
        changes.iter().find(|change| Some(change.0) == *CHANGE).map_or(shipped, |change| change.1)
    }

    // With a fence before every SeqCst load, no model could tell a SeqCst write from a weaker one.
    // So in this copy a load gets its fence only if its thread has made such a write since the last.
    loom::thread_local! {
        static FENCE_DUE: core::cell::Cell<bool> = core::cell::Cell::new(false);
    }

    pub(crate) fn write(order: Ordering) -> Ordering {
        FENCE_DUE.with(|due| due.set(due.get() || order == Ordering::SeqCst));
        order
    }

    pub(crate) fn take_fence() -> bool {
        FENCE_DUE.with(core::cell::Cell::take)
    }
}
"""


@dataclass
class Change:
    number: int
    site: int
    to: str
    key: str  # "file: function: line of code: from -> to"


@dataclass
class Site:
    number: int
    file: str
    span: tuple[int, int]  # The ordering, or a fence's whole call.
    changes: list[Change]


def code_only(text: str) -> str:
    """Blanks comments, strings, imports and unit tests. Offsets stay as they are."""
    for pattern in (NOT_CODE, UNIT_TESTS):
        text = pattern.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), text)
    return text


def enclosing_call(code: str, offset: int) -> tuple[str, int, int]:
    """The name of the call whose argument is at `offset`, its start, and the argument's index."""
    depth, commas = 0, 0
    for at in range(offset - 1, -1, -1):
        depth += (code[at] in ")]}") - (code[at] in "([{")
        commas += depth == 0 and code[at] == ","
        if depth < 0:
            name = re.search(r"(?:\w+::)*(\w*)\Z", code[max(0, at - 80) : at])
            return name[1], at - len(name[0]), commas
    return "", 0, 0


def weaker(ordering: str, call: str, argument: int) -> list[str] | None:
    """The orderings one step below, or None for a use that this does not understand."""
    if call in FENCES:
        return [REMOVED]
    # The second ordering of these is that of a failure, which only loads.
    fails: bool = argument == {"fetch_update": 1}.get(call, 3)
    if call in LOADS or fails and READ_MODIFY_WRITE.fullmatch(call):
        below_seq_cst: str = "Acquire"
    elif call == "store":
        below_seq_cst = "Release"
    elif READ_MODIFY_WRITE.fullmatch(call):
        below_seq_cst = "AcqRel"
    else:
        return None
    return {"SeqCst": [below_seq_cst], "AcqRel": ["Acquire", "Release"]}.get(ordering, ["Relaxed"])


def find_sites(root: Path) -> list[Site]:
    sites: list[Site] = []
    keys: Counter[str] = Counter()
    for path in sorted((root / "src").rglob("*.rs")):
        file: str = path.relative_to(root).as_posix()
        code: str = "" if file == MODEL else code_only(path.read_text())
        for found in ORDERING.finditer(code):
            row: int = code.count("\n", 0, found.start())
            line: str = code.split("\n")[row].strip()
            call, start, argument = enclosing_call(code, found.start())
            steps: list[str] | None = weaker(found[1], call, argument)
            if steps is None:
                sys.exit(f"{file}:{row + 1}: give the ordering directly to an atomic call: {line}")
            function: str = re.findall(r"\bfn (\w+)", code[: found.start()])[-1]
            span = (start, code.index(")", found.end()) + 1) if call in FENCES else found.span()
            site = Site(len(sites), file, span, [])
            for to in steps:
                key: str = f"{file}: {function}: {line}: {found[1]} -> {to}"
                keys[key] += 1
                key += f" ({keys[key]})" if keys[key] > 1 else ""
                site.changes.append(Change(keys.total(), site.number, to, key))
            sites.append(site)
    return sites


def add_switches(tree: Path, sites: list[Site]) -> None:
    """Rewrites a copy of the tree, so that RINGLANE_CHANGE=n makes the change numbered n."""
    for site in reversed(sites):
        text: str = (tree / site.file).read_text()
        start, end = site.span
        shipped, pick = text[start:end], f"crate::switch::pick({site.number}"
        if site.changes[0].to == REMOVED:
            new: str = f"if {pick}, true, &[({site.changes[0].number}, false)]) {{ {shipped} }}"
        else:
            others = (f"({c.number}, core::sync::atomic::Ordering::{c.to})" for c in site.changes)
            new = f"{pick}, {shipped}, &[{', '.join(others)}])"
            if shipped.endswith("SeqCst") and site.changes[0].to != "Acquire":
                new = f"crate::switch::write({new})"
        (tree / site.file).write_text(text[:start] + new + text[end:])
    model: str = (tree / MODEL).read_text()
    if model.count(MODEL_FENCES) != 1:
        sys.exit(f"{MODEL} no longer has one `{MODEL_FENCES}`")
    stricter: str = f"{MODEL_FENCES} && crate::switch::take_fence()"
    (tree / MODEL).write_text(model.replace(MODEL_FENCES, stricter))
    with (tree / "src/lib.rs").open("a") as lib:
        lib.write(SWITCH.replace("SITES", str(len(sites))))
