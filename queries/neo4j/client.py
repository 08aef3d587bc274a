"""One connection to Neo4j: queries from files, in transactions that the driver retries."""

import logging
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar
from urllib.parse import parse_qs, unquote, urlencode, urlsplit

import neo4j
from neo4j import exceptions

from taxishare.model.errors import DatabaseError, InputError
from taxishare.queries.neo4j.read_only import check_harmless
from taxishare.queries.settings import ServerSettings, TransientError, query_text

Answer = TypeVar("Answer")
#: Runs a query's file with some parameters, inside a transaction.
Run = Callable[[str, Mapping[str, Any]], list[neo4j.Record]]

#: So many batches of nodes are written at once: one is worked out while another commits.
WRITERS = 2
#: Nodes or relationships that one transaction writes, deletes or reads back.
BATCH_ROWS = 4000
#: For rides and trips, each of which comes with two relationships.
LINKED_ROWS = BATCH_ROWS // 3
_RETRY_S = 2
#: As a transaction's timeout, it overrides the server's.
_NO_TIMEOUT = 0
_SILENCE = logging.NullHandler()


class HeapError(DatabaseError):
    """A transaction needed more memory than Neo4j allows."""


class Reply(NamedTuple):
    columns: list[str]
    records: list[neo4j.Record]
    #: The server's warnings on labels, types of relationship and properties that nothing in the graph has.
    warnings: list[str]
    #: As Neo4j draws it, for a query that begins with EXPLAIN or PROFILE.
    plan: str | None


class Neo4j:
    name = "Neo4j"

    def __init__(self, settings: ServerSettings) -> None:
        # The driver logs each retry, and Python would print that for want of a handler.
        logging.getLogger("neo4j").addHandler(_SILENCE)
        self._settings = settings
        self.address = settings.redact(settings.neo4j_url)
        try:
            url, self._database = _url_and_database(settings)
            self._driver = neo4j.GraphDatabase.driver(
                url,
                auth=(settings.neo4j_user, settings.neo4j_password) if settings.neo4j_password else None,
                connection_timeout=10,
                max_transaction_retry_time=_RETRY_S,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (exceptions.ConfigurationError, ValueError):
            raise DatabaseError(
                "TAXISHARE_NEO4J_URL must look like bolt://HOST:PORT or neo4j+s://HOST, with no user or password."
            ) from None
        try:
            with self._explained():
                self._driver.verify_connectivity()
        except DatabaseError:
            self.close()
            raise

    def close(self) -> None:
        self._driver.close()

    def execute(self, text: str, parameters: Mapping[str, Any] | None = None) -> list[neo4j.Record]:
        """Run one transaction. On a cluster even a read goes to the writer, since a replica may lag behind."""
        with self._explained():
            query = neo4j.Query(text, timeout=_NO_TIMEOUT)
            return self._driver.execute_query(query, _unprinted(parameters or {}), database_=self._database).records

    def run(self, file: str, **parameters: Any) -> list[neo4j.Record]:
        return self.execute(query_text(file), parameters)

    def transact(self, work: Callable[[Run], Answer]) -> Answer:
        """Do `work` as one transaction, which is undone if it raises."""

        def attempt(transaction: neo4j.ManagedTransaction) -> Answer:
            try:
                return work(lambda file, parameters: list(transaction.run(query_text(file), _unprinted(parameters))))
            except exceptions.TransientError as error:
                # The driver would try again, in vain.
                if "Memory" in (error.code or ""):
                    raise self._out_of_memory(error.message) from None
                raise

        with self._explained(), self._session(neo4j.WRITE_ACCESS) as session:
            answer: Answer = session.execute_write(neo4j.unit_of_work(timeout=_NO_TIMEOUT)(attempt))
            return answer

    def run_in_batches(self, file: str, **parameters: Any) -> None:
        """Run a statement in bounded memory, by committing as it goes where its file says that it may."""
        text = query_text(file).replace("// May be done in batches.", f"IN TRANSACTIONS OF {BATCH_ROWS} ROWS")
        self.execute_in_batches(text, parameters)

    def execute_in_batches(self, text: str, parameters: Mapping[str, Any] | None = None) -> None:
        """Run a statement that commits transactions of its own."""
        with self._explained(), self._session(neo4j.WRITE_ACCESS) as session:
            session.run(neo4j.Query(text, timeout=_NO_TIMEOUT), _unprinted(parameters or {})).consume()

    def stream(self, text: str, **parameters: Any) -> Iterator[neo4j.Record]:
        """Records as the server produces them. Dropping the iterator drops the query."""
        with self._explained(), self._session(neo4j.READ_ACCESS, fetch_size=250) as session:
            yield from session.run(neo4j.Query(text, timeout=_NO_TIMEOUT), _unprinted(parameters))

    def ask(self, text: str, parameters: Mapping[str, Any], timeout_s: float | None, *, warns: bool) -> Reply:
        with self.asking(text, parameters, timeout_s, warns=warns) as result:
            columns, records, summary = list(result.keys()), list(result), result.consume()
        plan = (summary.profile or summary.plan or {}).get("args", {}).get("string-representation")
        return Reply(columns, records, on_unknown_names(summary), plan)

    @contextmanager
    def asking(
        self, text: str, parameters: Mapping[str, Any], timeout_s: float | None, *, warns: bool
    ) -> Iterator[neo4j.Result]:
        """Run a user's query, which the server keeps from writing and ends at any timeout."""
        severity = "WARNING" if warns else "OFF"
        with self._explained(), self._session(neo4j.READ_ACCESS, notifications_min_severity=severity) as session:
            try:
                with session.begin_transaction(timeout=timeout_s or _NO_TIMEOUT) as transaction:
                    check_harmless(transaction, text, parameters)
                    yield transaction.run(text, dict(parameters))
            except exceptions.Neo4jError as error:
                code = error.code or ""
                if timeout_s and ("TimedOut" in code or "Terminated" in code):
                    raise DatabaseError(f"The query took over {timeout_s:g} s. Raise `timeout` or narrow it.") from None
                if "AccessMode" in code:
                    raise InputError("Queries are read-only, and this one writes.") from None
                if ".Statement." in code or ".Procedure." in code:
                    raise InputError(f"Neo4j rejected the query: {self._settings.redact(error.message)}") from None
                raise

    def _session(self, mode: str, **config: Any) -> neo4j.Session:
        """One that reads may go to a replica. Its bookmarks make that wait until it has all that `execute` saw."""
        bookmarks = self._driver.execute_query_bookmark_manager
        return self._driver.session(
            database=self._database, default_access_mode=mode, bookmark_manager=bookmarks, **config
        )

    def _out_of_memory(self, cause: object) -> HeapError:
        return HeapError(
            f"Neo4j ran out of memory: {self._settings.redact(cause).rstrip('.')}. Select fewer days, "
            f'use `engine="embedded"`, or {self._settings.more_memory}.'
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError, OSError) as error:
            cause = self._settings.redact(getattr(error, "message", None) or error).rstrip(".")
            code = getattr(error, "code", None) or ""
            if isinstance(error, exceptions.AuthError) or "AuthenticationRateLimit" in code:
                raise DatabaseError(
                    f"Neo4j at {self.address} refused the user or password. "
                    "Check TAXISHARE_NEO4J_USER and TAXISHARE_NEO4J_PASSWORD."
                ) from None
            if _is_untrusted(error):
                raise DatabaseError(
                    f"The certificate of Neo4j at {self.address} is not trusted, or is another host's. "
                    "Set SSL_CERT_FILE to that of the authority that signed it."
                ) from None
            if "DatabaseNotFound" in code and self._database:
                raise DatabaseError(
                    f"Neo4j at {self.address} has no database {self._database!r}. "
                    "Check TAXISHARE_NEO4J_DATABASE and the end of TAXISHARE_NEO4J_URL."
                ) from None
            if "Memory" in code:
                raise self._out_of_memory(cause) from None
            if not code or isinstance(error, exceptions.TransientError) or "Terminated" in code:
                raise TransientError(
                    f"Neo4j at {self.address} does not answer: {cause}. See: taxishare db status"
                ) from None
            raise DatabaseError(f"Neo4j at {self.address} refused the work: {cause}.") from None


class _UnprintedList(list[Any]):
    def __repr__(self) -> str:
        return f"<{len(self)} values>"


def _unprinted(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The driver prints every parameter for its log, even where that is off, which is slow for long lists."""
    return {name: _UnprintedList(value) if isinstance(value, list) else value for name, value in parameters.items()}


def on_unknown_names(summary: neo4j.ResultSummary) -> list[str]:
    statuses = (status for status in summary.gql_status_objects if status.raw_classification == "UNRECOGNIZED")
    return list(dict.fromkeys(status.status_description.removeprefix("warn: ") for status in statuses))


def _is_untrusted(error: BaseException | None) -> bool:
    """The driver reports that as a server that does not answer, with the reason somewhere among the causes."""
    if error is None or isinstance(error, ssl.SSLCertVerificationError):
        return error is not None
    return any(map(_is_untrusted, [error.__cause__, *getattr(error, "exceptions", ())]))


def _url_and_database(settings: ServerSettings) -> tuple[str, str | None]:
    """The driver ignores a database in its URL, whether as the path or as `?database=`, so it is taken out here."""
    url = urlsplit(settings.neo4j_url)
    options = parse_qs(url.query)
    named = [unquote(url.path.strip("/")), *options.pop("database", []), *options.pop("db", [])]
    names = sorted(set(filter(None, [settings.neo4j_database, *named])))
    if len(names) > 1:
        raise DatabaseError(
            f"TAXISHARE_NEO4J_URL and TAXISHARE_NEO4J_DATABASE name different databases: {settings.redact(names)}."
        )
    return url._replace(path="", query=urlencode(options, doseq=True)).geturl(), names[0] if names else None
