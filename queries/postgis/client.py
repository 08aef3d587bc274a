"""One connection to PostGIS: statements from files, bulk COPY, transactions and locks."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd
import psycopg2
import psycopg2.extras
import pyarrow as pa
import pyarrow.csv
import sqlalchemy
from psycopg2 import sql

from taxishare.model.errors import DatabaseError
from taxishare.queries.settings import ServerSettings, TransientError, query_text

# Connection lost, serialization failure or deadlock, too many connections, server stopping or starting.
_TRANSIENT_CODES = ("08", "40", "53300", "57P")
_REFUSALS = ("authentication failed", "no password supplied", "does not exist", "SSL", "pg_hba", "invalid")


class Postgis:
    name = "PostGIS"

    def __init__(self, settings: ServerSettings) -> None:
        self._settings = settings
        try:
            url = sqlalchemy.make_url(settings.postgis_url)
            if not url.drivername.startswith("postgres"):
                raise ValueError
        except (sqlalchemy.exc.ArgumentError, ValueError):
            raise DatabaseError(
                "TAXISHARE_POSTGIS_URL must look like postgresql://USER:PASSWORD@HOST:PORT/NAME."
            ) from None
        self.address = settings.redact(f"{url.host or 'the local socket'}:{url.port or 5432}/{url.database or ''}")
        defaults = {"connect_timeout": "10", "application_name": "taxishare", "client_encoding": "utf8"}
        url = url.set(drivername="postgresql+psycopg2", query={**defaults, **url.query})
        try:
            self._connection = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).raw_connection()
        except (psycopg2.Error, sqlalchemy.exc.SQLAlchemyError) as error:
            cause = settings.redact(getattr(error, "orig", error))
            if any(words in cause for words in _REFUSALS):
                raise DatabaseError(
                    f"PostGIS at {self.address} refused the connection: {cause}. Check TAXISHARE_POSTGIS_URL."
                ) from None
            raise self._unreachable(cause) from None
        driver: Any = self._connection.driver_connection
        # Transactions are opened by name below, so that locks can be held across them.
        driver.autocommit = True
        self._cursor = driver.cursor(cursor_factory=psycopg2.extras.RealDictCursor)
        self.run("session.sql")

    def close(self) -> None:
        self._connection.invalidate()

    def execute(self, statement: str, parameters: Mapping[str, object] | None = None) -> list[dict[str, Any]]:
        """The rows of the last statement, if it has any."""
        with self._explained():
            self._cursor.execute(statement, parameters)
            return [dict(row) for row in self._cursor] if self._cursor.description else []

    def run(self, file: str, **parameters: object) -> list[dict[str, Any]]:
        adapted = {k: psycopg2.extras.Json(v) if isinstance(v, dict) else v for k, v in parameters.items()}
        return self.execute(query_text(file), adapted)

    def table(self, file: str, **parameters: object) -> pd.DataFrame:
        """As `run`, with its columns even where there is no row."""
        rows = self.run(file, **parameters)
        return pd.DataFrame(rows, columns=[column.name for column in self._cursor.description])

    def copy_in(self, table: str, columns: Mapping[str, Any]) -> None:
        """Append columns to a table of ours. A text or a number stands for a whole column of it."""
        count = max(len(column) for column in columns.values() if not isinstance(column, str | int))
        arrays = [
            pa.repeat(c, count) if isinstance(c, str | int) else pa.array(c, from_pandas=True) for c in columns.values()
        ]
        data = io.BytesIO()
        # In one chunk, because Arrow's writer turns an empty first chunk into stray bytes.
        pyarrow.csv.write_csv(
            pa.table(arrays, list(columns)).combine_chunks(), data, pyarrow.csv.WriteOptions(include_header=False)
        )
        data.seek(0)
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(
            sql.Identifier("taxishare", table), sql.SQL(", ").join(map(sql.Identifier, columns))
        )
        with self._explained():
            self._cursor.copy_expert(statement, data, size=1 << 20)

    def copy_out(self, file: str, types: Mapping[str, str], **parameters: object) -> pa.Table:
        """The rows of a query, as columns of the Arrow `types`."""
        data = io.BytesIO()
        with self._explained():
            query = self._cursor.mogrify(query_text(file), parameters)
            self._cursor.copy_expert(b"COPY (\n" + query + b"\n) TO STDOUT (FORMAT csv, HEADER)", data)
        return pyarrow.csv.read_csv(
            pa.BufferReader(data.getbuffer()),
            pyarrow.csv.ReadOptions(column_names=list(types), skip_rows=1, block_size=32 << 20),
            pyarrow.csv.ParseOptions(newlines_in_values="string" in types.values()),
            pyarrow.csv.ConvertOptions(column_types={name: pa.type_for_alias(t) for name, t in types.items()}),
        )

    @contextmanager
    def transaction(self, *, snapshot: bool = False) -> Iterator[None]:
        """With `snapshot`, reads see one moment whatever others commit meanwhile."""
        self.execute(
            "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if snapshot else "BEGIN ISOLATION LEVEL READ COMMITTED"
        )
        try:
            yield
        except BaseException:
            with suppress(DatabaseError):
                self.execute("ROLLBACK")
            raise
        self.execute("COMMIT")

    def try_lock(self, name: str, *, shared: bool = False) -> bool:
        """The server drops a lock with its connection, so a killed command leaves none behind."""
        return bool(self.run("lock.sql", name=name, shared=shared)[0]["locked"])

    def unlock(self, name: str, *, shared: bool = False) -> None:
        with suppress(DatabaseError):
            self.run("unlock.sql", name=name, shared=shared)

    def _unreachable(self, cause: str) -> TransientError:
        return TransientError(f"PostGIS at {self.address} does not answer: {cause}. See: taxishare db status")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except psycopg2.Error as error:
            cause = self._settings.redact(error.diag.message_primary or error).rstrip(".")
            if error.pgcode is None or error.pgcode.startswith(_TRANSIENT_CODES):
                raise self._unreachable(cause) from None
            hint = self._settings.redact(error.diag.message_hint or "")
            raise DatabaseError(f"PostGIS at {self.address} refused the work: {cause}. {hint}".strip()) from None
