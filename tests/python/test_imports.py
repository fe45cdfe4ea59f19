"""No file of the crate comes back to itself through what it imports."""

import graphlib
import re
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "src"
USE = re.compile(r"^\s*(pub(?:\([a-z]+\))? )?use ([^;]+);", re.MULTILINE)


def module_of(path):
    parts = path.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(path):
    """Without its comments, its texts and its tests."""
    code = re.split(r"#\[cfg\((?:all\()?test\b.*\n(?:mod tests \{)", path.read_text())[0]
    return re.sub(r'//.*|\'"\'|"(?:[^"\\]|\\(?:.|\n))*"', "", code)


def leaves(tree):
    """The paths in the tree of a `use`."""
    tree = re.sub(r"\s+as\s+\w+|\s+", "", tree)
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        tree = tree.replace(group[0], ",".join(group[1] + leaf for leaf in group[2].split(",") if leaf))
    return [tuple(part for part in leaf.split("::") if part != "self") for leaf in tree.split(",")]


class Crate:
    def __init__(self):
        paths = [path for path in SOURCE.rglob("*.rs") if not {"tests", "testing", "main"} & set(module_of(path))]
        self.code = {module_of(path): code_of(path) for path in paths}
        self.imports = {
            module: {leaf[-1]: leaf for use in USE.finditer(code) for leaf in leaves(use[2]) if leaf}
            for module, code in self.code.items()
        }

    def home(self, module, path):
        """The module that defines what a path names, through any re-exports. None outside the crate."""
        for index, part in enumerate(path):
            if part in ("crate", "super"):
                module = module[:-1] if part == "super" else ()
            elif (*module, part) in self.code and not (index == len(path) - 1 and part in self.imports[module]):
                module = (*module, part)
            elif part in self.imports[module] and self.imports[module][part] != path:
                return self.home(module, self.imports[module][part] + path[index + 1 :])
            else:
                return module if index else None
        return module

    def needs(self, module):
        code = self.code[module]
        body = re.sub(r"\bmod \w+;", "", USE.sub("", code))
        # To hand a name on is not to use it.
        used = [
            leaf
            for use in USE.finditer(code)
            for leaf in leaves(use[2])
            if not use[1] or re.search(rf"\b{leaf[-1]}\b", body)
        ]
        paths = used + [tuple(path.split("::")) for path in re.findall(r"\b[a-z_0-9]+(?:::\w+)+", body)]
        return {self.home(module, path) for path in paths} - {None, module}


def assert_no_circle(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        raise AssertionError(" <- ".join("/".join(module) for module in error.args[1])) from None


def test_imports_run_one_way_between_files_and_between_folders():
    crate = Crate()
    files = {module: crate.needs(module) for module in crate.code}
    assert ("convolve", "spectra") in files["convolve", "engine"]
    assert ("dsp", "signal") in files["reverb", "render", "stems"]
    assert_no_circle(files)
    for depth in (1, 2):
        folders = {}
        for module, needs in files.items():
            folders.setdefault(module[:depth], set()).update({need[:depth] for need in needs} - {module[:depth]})
        assert_no_circle(folders)
