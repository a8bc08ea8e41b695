#!/bin/sh
# Bring a survey's results up to date from cron. Prints nothing unless something failed.
#
#   cron.sh BIN FOLDER [MAKE ARGUMENT]...
#
# BIN holds the vsp commands. FOLDER is where make runs, and where survey.log is kept.
# If FOLDER has a Makefile, that is run, so that cron and a typed `make` give the same results.
# It needs nothing from the environment, and writes nothing outside FOLDER.
set -eu

if [ $# -lt 2 ]; then
    echo "usage: cron.sh BIN FOLDER [MAKE ARGUMENT]..." >&2
    exit 2
fi
PATH=$(cd "$1" && pwd):${PATH:-/usr/local/bin:/usr/bin:/bin}
cd "$2"
shift 2
# Matplotlib and fontconfig keep their font caches here, since home may be read-only.
export PATH MPLCONFIGDIR="$PWD/.cache/matplotlib" XDG_CACHE_HOME="$PWD/.cache"

# A run that is still going is no failure. The kernel frees the lock however its holder ends.
exec 9>>.survey.lock
flock --nonblock --conflict-exit-code 75 9 || { status=$?; [ $status = 75 ] && exit 0; exit $status; }

if [ ! -e GNUmakefile ] && [ ! -e makefile ] && [ ! -e Makefile ]; then
    rules=$(vsp share survey.mk)
    set -- --file "$rules" "$@"
fi
if ! make --silent --keep-going "$@" >survey.log 2>&1; then
    echo "The survey in $PWD failed:" >&2
    cat survey.log >&2
    exit 1
fi
