"""A warm command behaves as the installed one does, and each installed one works from cold."""

import pytest

from tests.support import shell
from vspinv.cli.umbrella import COMMANDS

ROCK = "vp0,vs0\n3000,1500\n"
RAYS = "vsp-forward --model - --offsets 0:2000:1 --depths 1:100:1"
EVERY_COMMAND = """
set -e
printf 'top,bottom,vp0,vs0,epsilon\\n0,600,3000,1500,0.1\\n' > rock.csv
rays="vsp-forward --model rock.csv --offsets -600:600:200 --depths 400:500:50"
$rays > picks.csv
$rays --segy | vsp-nmo --model rock.csv | vsp-geometry
$rays --segy | vsp-pick | vsp-correct | vsp-apparent | vsp-medium | vsp-plot > rock.png
$rays --segy --polarisation --snr 99 | vsp-select --sort depth | vsp-filter --resample 0.002 |
    vsp-stack | vsp-rotate --picks picks.csv | vsp-correlate --sweep 10,80,0.1 > correlated.sgy
deep="vsp-forward --model rock.csv --offsets 0 --depths 300:320:2"
$deep > levels.csv; $deep --segy --snr 99 > levels.sgy; vsp-q --picks levels.csv levels.sgy
vsp-decon --picks levels.csv levels.sgy | vsp-separate --picks levels.csv |
    vsp-corridor --picks levels.csv
vsp-forward --model rock.csv --offsets 0,200 --depths 400 --reflectors 600 --segy |
    vsp-image --model rock.csv > image.sgy
vsp-design --model rock.csv picks.csv
vsp-tilt picks.csv; vsp-wa21 --method linear picks.csv; vsp-slowness --flat picks.csv
vsp-interval picks.csv | vsp-export --format las --depths 0:500:5 > well.las
vsp-report rock.csv > report.html
vsp-checkshot --method straight picks.csv | vsp-log --checkshot - well.las
(echo sx,sz,rx,rz; printf '%s\\n' 0,{3,9,15},18,{3,9,15}) > wells.csv
vsp-forward --model rock.csv wells.csv | vsp-tomo --cell 6 > grid.csv
vsp-forward --model grid.csv --segy wells.csv | vsp-fwi --model grid.csv --frequencies 100
"""


@pytest.mark.parametrize(
    "pipeline",
    [
        f"{RAYS} | head -n 2",
        f"{RAYS} > /dev/full",
        "vsp-medium --no-such-option",
        "vsp-medium <&-",
        "umask 077; vsp medium <(cat) -o rock.csv; ls -l rock.csv | cut -c-10; rm rock.csv",
        "ulimit -f 0; vsp-medium -o rock.csv",
    ],
)
def test_a_warm_command_ends_as_a_cold_one_does(pipeline, tmp_path):
    warm, cold = (vars(shell(pipeline, ROCK, tmp_path, cold=cold)) for cold in (False, True))
    assert warm == cold


def test_every_command_imports_all_that_it_needs(tmp_path):
    assert [name for name in COMMANDS if f"vsp-{name}" not in EVERY_COMMAND] == []
    done = shell(EVERY_COMMAND, cwd=tmp_path, cold=True)
    assert done.returncode == 0, done.stderr.decode()
