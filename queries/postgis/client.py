"""One connection to PostGIS: statements from files, bulk COPY, transactions and locks."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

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
# While it connects, libpq gives no code, but only words.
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
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, isolation_level="AUTOCOMMIT")
        sqlalchemy.event.listen(engine, "handle_error", _keep_connection)
        try:
            self._connection = engine.connect()
        except (psycopg2.Error, sqlalchemy.exc.SQLAlchemyError) as error:
            cause = settings.redact(getattr(error, "orig", error))
            if any(words in cause for words in _REFUSALS):
                raise DatabaseError(
                    f"PostGIS at {self.address} refused the connection: {cause}. Check TAXISHARE_POSTGIS_URL."
                ) from None
            raise self._unreachable(cause) from None
        self.run("session.sql")

    def close(self) -> None:
        self._connection.invalidate()

    def execute(self, statement: str, parameters: Mapping[str, object] | None = None) -> list[dict[str, Any]]:
        """The rows of the last statement, if it has any."""
        found = self._result(statement, parameters or {})
        return list(map(dict, found.mappings())) if found.returns_rows else []

    def run(self, file: str, **parameters: object) -> list[dict[str, Any]]:
        return self.execute(query_text(file), parameters)

    def table(self, file: str, **parameters: object) -> pd.DataFrame:
        """As `run`, with its columns even where there is no row."""
        found = self._result(query_text(file), parameters)
        return pd.DataFrame(found.all(), columns=list(found.keys()))

    def rows(self, statement: str) -> tuple[list[tuple[str, int]], list[tuple[Any, ...]]]:
        """The name and the number of the type of each column, and the rows as the driver gives them."""
        with self._explained():
            (cursor := self._cursor()).execute(statement)
            return [(column.name, column.type_code) for column in cursor.description], cursor.fetchall()

    def _result(self, statement: str, parameters: Mapping[str, object]) -> "sqlalchemy.CursorResult[Any]":
        adapted = {k: psycopg2.extras.Json(v) if isinstance(v, dict) else v for k, v in parameters.items()}
        with self._explained():
            return self._connection.exec_driver_sql(statement, adapted, {"no_parameters": not adapted})

    def _cursor(self) -> Any:
        """The driver's own, for COPY."""
        return self._connection.connection.cursor()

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
            self._cursor().copy_expert(statement, data, size=1 << 20)

    def copy_table(self, table: str, columns: Sequence[str], file: IO[bytes], *, is_read: bool) -> None:
        """Write one of our tables to `file` in PostgreSQL's own text format, or else append those rows to it."""
        names = sql.Identifier("taxishare", table), sql.SQL(", ").join(map(sql.Identifier, columns))
        statement = sql.SQL("COPY {} ({}) FROM STDIN" if is_read else "COPY {} ({}) TO STDOUT").format(*names)
        with self._explained():
            self._cursor().copy_expert(statement, file, size=1 << 20)

    def copy_out(self, file: str, types: Mapping[str, str], **parameters: object) -> pa.Table:
        """The rows of a query, as columns of the Arrow `types`."""
        data = io.BytesIO()
        with self._explained():
            query = self._cursor().mogrify(query_text(file), parameters)
            self._cursor().copy_expert(b"COPY (\n" + query + b"\n) TO STDOUT (FORMAT csv, HEADER)", data)
        return pyarrow.csv.read_csv(
            pa.BufferReader(data.getbuffer()),
            pyarrow.csv.ReadOptions(column_names=list(types), skip_rows=1, block_size=32 << 20),
            pyarrow.csv.ParseOptions(newlines_in_values="string" in types.values()),
            pyarrow.csv.ConvertOptions(column_types={name: pa.type_for_alias(t) for name, t in types.items()}),
        )

    @contextmanager
    def transaction(self, *, snapshot: bool = False) -> Iterator[None]:
        """With `snapshot`, reads see one moment whatever others commit meanwhile."""
        assert self._connection.get_execution_options().get("isolation_level", "AUTOCOMMIT") == "AUTOCOMMIT"
        self._isolate("REPEATABLE READ" if snapshot else "READ COMMITTED", is_read_only=snapshot)
        try:
            yield
            with self._explained():
                self._connection.commit()
        finally:
            # Statements commit by themselves between transactions, so that locks can be held across those.
            with suppress(DatabaseError):
                self._isolate("AUTOCOMMIT")

    def _isolate(self, level: Any, *, is_read_only: bool = False) -> None:
        with self._explained():
            self._connection.rollback()
            self._connection.execution_options(isolation_level=level, postgresql_readonly=is_read_only or None)
            self._connection.begin()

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
        except (psycopg2.Error, sqlalchemy.exc.DBAPIError) as raised:
            error: Any = getattr(raised, "orig", raised)
            cause = self._settings.redact(error.diag.message_primary or error).rstrip(".")
            if error.pgcode is None or error.pgcode.startswith(_TRANSIENT_CODES):
                raise self._unreachable(cause) from None
            hint = self._settings.redact(error.diag.message_hint or "")
            raise DatabaseError(f"PostGIS at {self.address} refused the work: {cause}. {hint}".strip()) from None


def _keep_connection(context: sqlalchemy.engine.ExceptionContext) -> None:
    """SQLAlchemy would connect anew after a failure or Ctrl-C, and go on without this connection's locks."""
    context.is_disconnect = False
