"""Neo4j Community as a plain Java process, from jars that Maven fetches."""

import logging
import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

from taxishare.model.errors import DatabaseError
from taxishare.queries.servers.home import Servers, write_private
from taxishare.queries.servers.processes import find_process, free_ports, missing, run_tool, stop_process

log = logging.getLogger("taxishare")

_MAVEN_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1"
_BROWSER = "org.neo4j.client:neo4j-browser:5.24.0"
_BROWSER_WAIT_S = 180
_JAVA_OPTIONS = (
    # Work here is a few long transactions, which the throughput collector suits best.
    "-XX:+UseParallelGC",
    "-XX:+ExitOnOutOfMemoryError",
    "-Dfile.encoding=UTF-8",
    *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")),
)
_CONFIGURATION = """\
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.default_listen_address=127.0.0.1
server.bolt.listen_address=127.0.0.1:{port}
server.bolt.advertised_address=127.0.0.1:{port}
server.https.enabled=false
server.directories.import=import
server.memory.pagecache.size=1g
db.tx_log.rotation.retention_policy=keep_none
db.tx_log.preallocate=false
db.index_sampling.update_percentage=50
"""
_WITHOUT_BROWSER = "server.http.enabled=false\n"
#: Left to itself, Browser calls on services for crash reports, analytics and fonts. The Compose file has this too.
BROWSER_POLICY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; font-src 'self' data:; "
    "base-uri 'none'; object-src 'none'; frame-ancestors 'none'; connect-src 'self' ws://127.0.0.1:* ws://localhost:*"
)
_WITH_BROWSER = """\
server.http.enabled=true
server.http.listen_address=127.0.0.1:{port}
server.http.advertised_address=127.0.0.1:{port}
server.http_enabled_modules=BROWSER
dbms.security.http_static_content_security_policy_header={policy}
"""


def heap_size(memory_bytes: int) -> str:
    """As Java takes it, for a machine with so much memory."""
    usual_mb = min(4096, memory_bytes // 3 >> 20)
    heap = os.environ.get("TAXISHARE_NEO4J_HEAP") or f"{usual_mb}m"
    if not re.fullmatch(r"\d+[mMgG]", heap):
        raise DatabaseError(f"TAXISHARE_NEO4J_HEAP must be a size such as 4g or 512m, not {heap!r}.")
    return heap


class Neo4jServer:
    def __init__(self, home: Path) -> None:
        self._folder = home / "neo4j"
        self._jars, self._browser = self._folder / "lib", self._folder / "browser"
        self.log = self._folder / "neo4j.log"

    def process(self) -> psutil.Process | None:
        return find_process(f"--home-dir={self._folder}")

    def check_installed(self) -> Path:
        """A Java that Neo4j 5.26 supports."""
        candidates = [Path(os.environ["JAVA_HOME"], "bin/java")] if "JAVA_HOME" in os.environ else []
        candidates += [Path(found) for found in [shutil.which("java")] if found]
        for java in [*candidates, *sorted(Path("/usr/lib/jvm").glob("*/bin/java"))]:
            if java.exists():
                with suppress(DatabaseError):
                    if re.search(r'version "(17|21)\b', run_tool([java, "-version"], "Asking Java's version")):
                        break
        else:
            raise missing("Java 17 or 21", "openjdk-17-jre-headless (or openjdk-21-jre-headless)")
        if not self._jars.exists() and not shutil.which("mvn"):
            raise missing("Maven, which fetches Neo4j,", "maven")
        return java

    @property
    def has_browser(self) -> bool:
        return self._browser.exists()

    def fetch(self) -> None:
        """Fetch what is lacking. The server can do without Browser."""
        self._folder.mkdir(mode=0o700, exist_ok=True)
        if not self._jars.exists():
            log.warning("Fetching Neo4j 5.26 Community (GPL-3.0, about 125 MB) with Maven. This happens once.")
            self._run_maven("Neo4j", self._jars, [f"{_MAVEN_PLUGIN}:copy-dependencies", "-DincludeScope=runtime"])
        if not self.has_browser:
            log.warning("Fetching Neo4j Browser (GPL-3.0) with Maven.")
            try:
                words = [f"{_MAVEN_PLUGIN}:copy", f"-Dartifact={_BROWSER}"]
                self._run_maven("Neo4j Browser", self._browser, words, timeout=_BROWSER_WAIT_S)
            except DatabaseError as error:
                log.warning("%s\nGoing on without Browser. The next db up tries again.", error)

    def start(self, servers: Servers) -> None:
        """Start it, once fetched, unless it is running. Returns before it answers."""
        if self.process():
            return
        java, heap = self.check_installed(), heap_size(psutil.virtual_memory().total)
        servers.neo4j_port, browser_port = free_ports(servers.neo4j_port, servers.browser_port)
        servers.browser_port = browser_port if self.has_browser else 0
        servers.save(self._folder.parent)
        http = _WITH_BROWSER.format(port=browser_port, policy=BROWSER_POLICY) if self.has_browser else _WITHOUT_BROWSER
        configuration = self._folder / "conf"
        configuration.mkdir(exist_ok=True)
        write_private(configuration / "neo4j.conf", _CONFIGURATION.format(port=servers.neo4j_port) + http)
        command: list[str | Path] = [java, *_JAVA_OPTIONS, "-cp", f"{self._jars}/*{os.pathsep}{self._browser}/*"]
        if not (self._folder / "data/databases/system").exists():
            self._set_password(command, servers.neo4j_password)
        with self.log.open("w") as output:
            subprocess.Popen(
                [
                    *command,
                    # Memory is still taken only as it is used, but the collector need not run to find out the size.
                    f"-Xms{heap}",
                    f"-Xmx{heap}",
                    "org.neo4j.server.CommunityEntryPoint",
                    f"--home-dir={self._folder}",
                    f"--config-dir={configuration}",
                    "--console-mode",
                    # Here as well, because Neo4j silently ignores a configuration file that it cannot find.
                    *("-c", "dbms.usage_report.enabled=false"),
                ],
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def stop(self) -> None:
        if process := self.process():
            stop_process(process, signal.SIGTERM)

    def _run_maven(self, what: str, target: Path, words: list[str], timeout: float | None = None) -> None:
        """Make `target`, whole or not at all, the folder of the jars of `what`. `words` tell Maven which."""
        partial = target.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        # Maven writes beside its project file, and the install folder may be read-only.
        shutil.copyfile(Path(__file__).with_name("neo4j-pom.xml"), self._folder / "pom.xml")
        # Without --update-snapshots, Maven remembers a failed download for a day.
        options = ["--batch-mode", "--quiet", "--update-snapshots", f"-DoutputDirectory={partial.name}"]
        run_tool(["mvn", *options, *words], f"Fetching {what} with Maven", cwd=self._folder, timeout=timeout)
        partial.rename(target)

    def _set_password(self, java: list[str | Path], password: str) -> None:
        # Through Java's argument file, since anyone can read a command line.
        arguments = self._folder / "arguments"
        write_private(arguments, f"org.neo4j.cli.AdminTool dbms set-initial-password {password}\n")
        environment = os.environ | {"NEO4J_HOME": str(self._folder), "NEO4J_CONF": str(self._folder / "conf")}
        try:
            run_tool([*java, f"@{arguments}"], "Setting Neo4j's password", env=environment, cwd=self._folder)
        except DatabaseError as error:
            raise DatabaseError(str(error).replace(password, "***")) from None
        finally:
            arguments.unlink()
