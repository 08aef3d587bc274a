"""Each folder imports only what the table in docs/architecture.md allows."""

import grimp
import pytest

MAY_IMPORT = {"model": [], "queries": ["model"], "loader": ["model", "queries"], "solvers": ["model"]}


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
