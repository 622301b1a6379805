"""A real PostgreSQL server on loopback. Tests skip without one, unless --require postgres is given."""

import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

PASSWORD = "open-Sesame-1907"


@dataclass(frozen=True)
class Server:
    port: int
    programs: Path
    user: str = "analyst"
    password: str = PASSWORD

    @property
    def address(self):
        return f"postgresql://{self.user}:{self.password}@127.0.0.1:{self.port}/postgres"

    def sql(self, script, stdin=None):
        """Run statements through psql, and return what it prints."""
        command = [self.programs / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", "-c", script, self.address]
        environment = os.environ | {"PGCLIENTENCODING": "UTF8"}
        done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", env=environment)
        assert not done.returncode, done.stderr
        return done.stdout.strip()


def _programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path).resolve()] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("needs PostgreSQL's server: on Debian, apt-get install postgresql")
    return found[-1].parent


@pytest.fixture(scope="session")
def _postgres_server():
    pytest.importorskip("adbc_driver_postgresql")
    programs = _programs()
    # The server refuses to run as root, and another user cannot enter pytest's own temporary folder.
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        server = Server(probe.getsockname()[1], programs)
    with tempfile.TemporaryDirectory(prefix="oedpm-postgres-") as folder:

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD, encoding="utf-8")
        for path in (folder, Path(folder, "password")) if user else ():
            shutil.chown(path, user)
        run("initdb", "-U", server.user, "--pwfile=password", "-Ascram-sha-256", "-EUTF8", "--locale=C", "-N")
        with Path(folder, "data", "postgresql.conf").open("a", encoding="utf-8") as settings:
            settings.write(f"port={server.port}\nlisten_addresses='127.0.0.1'\n")
            settings.write("unix_socket_directories=''\nfsync=off\n")
        run("pg_ctl", "-w", "-l", "log", "start")
        try:
            yield server
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture
def postgres(_postgres_server):
    """The server, with an empty database."""
    _postgres_server.sql("DROP SCHEMA IF EXISTS public, other CASCADE; CREATE SCHEMA public")
    return _postgres_server
