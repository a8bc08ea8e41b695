"""survey.mk on a real one-node Slurm on 127.0.0.1. Run it with `make test-cluster`.

It needs Debian's slurm-wlm and munge, and starts its own daemons from a temporary folder.
"""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.batch.surveys import MAKE, contents, make_shots
from tests.support import output_of, shell

CONFIGURATION = """
ClusterName=vspinv
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes={host} Default=YES State=UP
"""


@contextmanager
def daemon(folder, name, *arguments):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    assert path, f"{name} is absent; install slurm-wlm and munge"
    with (folder / f"{name}.log").open("wb") as log:
        process = subprocess.Popen([path, *arguments], stdout=log, stderr=log)
    try:
        yield
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def wait_for(condition, folder):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, [log.read_text() for log in folder.glob("*.log")]
        time.sleep(0.2)


def free_ports():
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        return one.getsockname()[1], two.getsockname()[1]


@pytest.fixture
def slurm(monkeypatch):
    host = socket.gethostname()
    # With NoInAddrAny the daemons listen where the host's name points.
    assert socket.gethostbyname(host) == "127.0.0.1", f"{host} must resolve to 127.0.0.1"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        folder.chmod(0o755)
        facts = {"host": host.partition(".")[0], "user": getpass.getuser(), "ports": free_ports()}
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, **facts))
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        (folder / "munge.key-file").touch(0o600)
        (folder / "munge.key-file").write_bytes(os.urandom(128))
        files = [
            f"--{it}={folder}/munge.{it}" for it in ("socket", "key-file", "pid-file", "seed-file")
        ]
        stack.enter_context(daemon(folder, "munged", "--foreground", *files))
        wait_for((folder / "munge.socket").exists, folder)
        stack.enter_context(daemon(folder, "slurmctld", "-D"))
        stack.enter_context(daemon(folder, "slurmd", "-D"))
        wait_for(lambda: shell("sinfo --noheader --format %T").stdout == b"idle\n", folder)
        yield folder


def test_slurm_gives_the_bytes_of_plain_and_parallel_make(slurm, tmp_path):
    make_shots(tmp_path)
    for arguments in ("OUT=serial", "OUT=parallel -j2", "OUT=slurm -j2 RUN='srun -n1 --quiet'"):
        output_of(f"{MAKE} {arguments}", cwd=tmp_path)
    serial = contents(tmp_path / "serial")
    assert contents(tmp_path / "slurm") == contents(tmp_path / "parallel") == serial
    # Joining the picks is the one step that stays where make runs.
    wait_for(lambda: (slurm / "jobs").read_text().count("=COMPLETED") == len(serial) - 1, slurm)

    (tmp_path / "shots" / "empty.sgy").touch()
    done = shell(f"{MAKE} -k OUT=slurm RUN='srun -n1'", cwd=tmp_path)
    assert (done.returncode, b"empty.sgy: the input is empty" in done.stderr) == (2, True)
