"""Includes run one way, and internals stay out of the public headers."""

import re
from collections import Counter

from conftest import ROOT

FOLDERS = ["base", "input", "imaging", "mesh", "linalg", "dg", "model", "solver", "engine",
           "output", "inference", "app", "dealii", "python"]
# Public headers keep the paths that they were released with.
RELEASED_ELSEWHERE = {"dealii/parameters.h": "input", "output/observer.h": "engine",
                      "output/summary.h": "engine"}
SOURCE = ROOT / "source"
PUBLIC = ROOT / "include" / "polyfk"


def includes(top):
    """For each include: the file, its folder, the opening bracket, and what it includes."""
    files = [file for file in top.rglob("*") if file.suffix in (".h", ".cc")]
    assert len(files) > 20
    return [(file, file.relative_to(top).parts[0], bracket, name) for file in files
            for bracket, name in re.findall(r'^\s*#\s*include\s*(["<])([^">]+)',
                                            file.read_text("utf-8"), re.MULTILINE)]


def layer(name):
    """The position among FOLDERS of one of our files, by its path in an include."""
    name = name.removeprefix("polyfk/")
    return FOLDERS.index(RELEASED_ELSEWHERE.get(name, name.split("/")[0]))


def test_a_folder_includes_only_those_before_it():
    for top in [SOURCE, PUBLIC]:
        for file, _, bracket, name in includes(top):
            # The compiler finds our internal headers between angle brackets too.
            if bracket == '"' or name.startswith("polyfk/") or (SOURCE / name).is_file():
                assert ".." not in name, f"{file} includes {name}"
                assert layer(name) <= layer(str(file.relative_to(top))), f"{file} includes {name}"


def test_only_the_second_door_needs_more_than_the_standard_library_and_mpi():
    for file, folder, bracket, name in includes(PUBLIC):
        allowed = r"polyfk/.*|deal\.II/.*" if folder == "dealii" else r"polyfk/(?!dealii).*|mpi\.h"
        assert bracket == "<" and re.fullmatch(allowed + "|[a-z_]+", name), f"{file}: {name}"


def test_no_folder_holds_more_than_25_files():
    counts = Counter(str(file.parent.relative_to(ROOT)) for top in [SOURCE, PUBLIC]
                     for file in top.rglob("*") if file.is_file())
    assert len(counts) > 20
    assert {folder: count for folder, count in counts.items() if count > 25} == {}


def test_the_manual_names_every_layer_in_order():
    text = (ROOT / "doc" / "architecture.md").read_text("utf-8").split("## Folders")[1]
    assert re.findall(r"^\| `([a-z]+)` \|", text.split("\n## ")[0], re.MULTILINE) == FOLDERS


def prose(page):
    """Without blocks of code, where a lambda looks like a link."""
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def test_links_in_the_manual_lead_somewhere():
    links = [(page, target) for page in [ROOT / "README.md", *ROOT.glob("doc/**/*.md")]
             for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", prose(page))]
    assert len(links) > 20
    assert [(page, target) for page, target in links if not (page.parent / target).exists()] == []


def test_no_two_headers_define_a_type_of_one_name():
    """The linker would take the members of one for those of the other, without a word."""
    names = Counter(name for top in [SOURCE, PUBLIC] for file in top.rglob("*.h") for name in
                    re.findall(r"^(?:struct|class) (\w+)(?: final)?(?: : .*)?$",
                               file.read_text("utf-8"), re.MULTILINE))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
