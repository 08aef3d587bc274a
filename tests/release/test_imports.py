"""Imports run one way, as docs/internals.md says. Late ones, and those for types only, count too."""

import inspect

import grimp
import networkx
import pytest

from taxishare.model import checker

MAY_IMPORT = {"model": [], "queries": ["model"], "loader": ["model"], "solvers": ["model"]}


@pytest.fixture(scope="module")
def imports():
    return grimp.build_graph("taxishare", include_external_packages=True, cache_dir=None)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_folders(imports, folder):
    allowed = tuple(f"taxishare.{name}" for name in (folder, *MAY_IMPORT[folder]))
    modules = imports.find_descendants(f"taxishare.{folder}")
    used = {name for module in modules for name in imports.find_modules_directly_imported_by(module)}
    assert modules and not {name for name in used if name.startswith("taxishare") and not name.startswith(allowed)}


@pytest.mark.parametrize("driver", ["neo4j", "psycopg2", "sqlalchemy"])
def test_only_queries_talks_to_the_databases(imports, driver):
    assert {name.split(".")[1] for name in imports.find_modules_that_directly_import(driver)} == {"queries"}


def test_no_cycle(imports):
    ours = [module for module in imports.modules if module.startswith("taxishare")]
    graph = networkx.DiGraph({module: imports.find_modules_directly_imported_by(module) for module in ours})
    assert len(ours) > 100 and [ring for ring in networkx.strongly_connected_components(graph) if len(ring) > 1] == []


@pytest.mark.parametrize(
    ("model", "others"), [("no_detour", {"taxishare.dispatcher", "taxishare.solvers.live"}), ("detour", set())]
)
def test_a_model_is_reached_through_its_protocol(imports, model, others):
    inside = imports.find_descendants(f"taxishare.model.{model}")
    outside = {name for module in inside for name in imports.find_modules_that_directly_import(module)} - inside
    assert outside == {"taxishare.model.registry", *others}


def test_the_checker_takes_no_rule_from_the_searches(imports):
    used = {
        name.removeprefix("taxishare.model.")
        for name in imports.find_modules_directly_imported_by("taxishare.model.checker")
    }
    assert not {name for name in used if name.startswith(("detour", "no_detour", "legs"))} - {
        "legs.lookup",
        "legs.pace",
    }
    assert "windows" not in inspect.getsource(checker) and "limits_s" not in inspect.getsource(checker)
