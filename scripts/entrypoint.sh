#!/bin/sh
# The image's entry point: taxishare, as the user who owns the current folder.
set -eu

if [ "$(id -u)" = 0 ] && [ "$(stat -c %u .)" != 0 ]; then
    exec setpriv --reuid "$(stat -c %u .)" --regid "$(stat -c %g .)" --clear-groups sh "$0" "$@"
fi

# Numba keeps the compiled kernels here. Each user has a folder, since one cannot write to another's.
HOME=/cache/$(id -u)
mkdir -p "$HOME/kernels"
# Those that the image was built with, as links. This folder outlives the image, so they are linked at every start.
cp -R --symbolic-link --force /kernels/. "$HOME/kernels" || true
export HOME NUMBA_CACHE_DIR="$HOME/kernels" USER=taxishare

if [ -z "${PGPASSWORD:-}" ] && [ -s /passwords/postgis ]; then
    PGPASSWORD=$(cat /passwords/postgis)
    export PGPASSWORD
fi
if [ -z "${TAXISHARE_NEO4J_PASSWORD:-}" ] && [ -s /passwords/neo4j ]; then
    TAXISHARE_NEO4J_PASSWORD=$(cut -d / -f 2 /passwords/neo4j)
    export TAXISHARE_NEO4J_PASSWORD
fi
exec taxishare "$@"
