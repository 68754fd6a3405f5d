"""What import-linter does not hold: no rings, and sub-packages used through their front door."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("cf_handover_env", "cf_handover_lab", "baselines", "agents")
    for path in (ROOT / package).rglob("*.py")
}


def reexports(source, module):
    """Whether a package offers a function under the name of its module, as ``step``."""
    return re.search(rf"from {module} import (\([^)]*|.*)\b{module.rpartition('.')[2]}\b", source)


def imported_by(module):
    """Wherever the import stands: in a function, or under TYPE_CHECKING."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            offered = MODULES.get(node.module) and MODULES[node.module].read_text("utf-8")
            found |= {
                node.module if name not in MODULES or reexports(offered, name) else name
                for name in names
            }
    return found & MODULES.keys()


def test_there_is_no_import_ring():
    order = graphlib.TopologicalSorter({module: imported_by(module) for module in MODULES})
    assert set(order.static_order()) == MODULES.keys()


def test_a_sub_package_is_used_through_its_init():
    past_the_door = [
        (module, target)
        for module in MODULES
        for target in imported_by(module)
        if (package := target.rpartition(".")[0]).count(".")
        and MODULES[target].name != "__init__.py"
        and not f"{module}.".startswith(f"{package}.")
    ]
    assert past_the_door == []


def test_few_modules_lie_loose():
    assert len(list(ROOT.glob("cf_handover_env/*.py"))) <= 9
    assert len(list(ROOT.glob("cf_handover_lab/*.py"))) <= 6


def test_no_folder_hides_a_sub_folder():
    folders = Counter(path.parent for path in MODULES.values() if path.name != "__init__.py")
    assert [one for one, count in folders.items() if count > 12] in ([], [ROOT / "baselines"])
