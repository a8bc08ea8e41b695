import os
import sys
from pathlib import Path

from hypothesis import settings

# Each process would otherwise compile the libraries again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# Few users set this, and it hides faults in flushing.
os.environ.pop("PYTHONUNBUFFERED", None)
for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
    os.environ.setdefault(f"{library}_THREADS", "1")
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--cold", action="store_true", help="start every piped command afresh")


def pytest_configure(config):
    from tests import support

    if not config.getoption("cold"):
        support.WARM_ENVIRONMENT.update(os.environ)
