#!/bin/sh
# Install what the tests need and this machine lacks, on Debian and Ubuntu, unless Docker answers.
# With "venv": only Python's venv module.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

has_java() {
    for java in java /usr/lib/jvm/*/bin/java; do
        "$java" -version 2>&1 | grep -Eq 'version "(17|21)[."]' && return
    done
    return 1
}

has_postgis() {
    for config in pg_config /usr/lib/postgresql/*/bin/pg_config; do
        has "$config" && [ -x "$("$config" --bindir)/initdb" ] &&
            [ -f "$("$config" --sharedir)/extension/postgis.control" ] && return
    done
    return 1
}

missing=
if [ "${1:-}" = venv ]; then
    missing=" venv"
else
    has_postgis || missing="$missing PostGIS"
    has_java || missing="$missing Java"
    has mvn || missing="$missing Maven"
    has chromium || has chromium-browser || has google-chrome || missing="$missing Chromium"
fi
[ -n "$missing" ] || exit 0

if [ "${1:-}" != venv ] && docker compose version >/dev/null 2>&1 && docker info >/dev/null 2>&1; then
    echo "Missing:$missing. The servers will run in Docker; the few tests that need more are skipped, and named."
    exit 0
fi
if ! has apt-get; then
    echo "Please install:$missing (Java must be 17 or 21), or start Docker. Only Debian and Ubuntu get them automatically." >&2
    exit 1
fi
echo "Missing:$missing. Installing with apt-get, as root."
[ "$(id -u)" = 0 ] && sudo= || sudo=sudo
$sudo apt-get update -qq

first_offered() {
    for package in "$@"; do
        apt-cache policy "$package" | grep -q 'Candidate: [0-9]' && echo "$package" && return
    done
    echo "$1"
}

packages=
for thing in $missing; do
    case $thing in
    venv) packages="$packages python3-venv" ;;
    Maven) packages="$packages maven" ;;
    Java) packages="$packages $(first_offered openjdk-17-jre-headless openjdk-21-jre-headless)" ;;
    Chromium) packages="$packages $(first_offered chromium chromium-browser)" ;;
    PostGIS)
        offered=$(apt-cache search --names-only '^postgresql-[0-9]+-postgis-3$' | cut -d' ' -f1 | sort -V | tail -n 1)
        packages="$packages ${offered%-postgis-3} $offered"
        ;;
    esac
done
echo "Packages:$packages"
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
